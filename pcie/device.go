package pcie

import (
	"context"
	"errors"
	"fmt"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/opaque"
)

// Picoseconds is simulated time.
type Picoseconds int64

// DMA is a device's links to host memory, which starts as zeros, and a simulation to run them in.
type DMA struct {
	d       *hw.Domain
	links   *Links
	feeder  *feed.Feeder
	pending int
	ran     bool
}

// New returns the links that the pcie.* and host.* keys of c describe. c is a *kvdsim.Config.
func New(c *opaque.Config) (*DMA, error) {
	var (
		linkConfig Config
		hostConfig host.Config
		top        struct {
			Seed uint64 `toml:"seed" doc:"picks every random draw"`
		}
	)
	if _, err := opaque.Open(c); err != nil {
		return nil, err
	}
	if err := errors.Join(c.Decode("pcie", &linkConfig), c.Decode("host", &hostConfig), c.Decode("", &top)); err != nil {
		return nil, err
	}
	d := hw.NewKernel().NewDomain("Device", hw.Timing{Resolution: hw.Nanosecond, Lookahead: hw.Millisecond})
	memory, err := host.NewMemory(hostConfig, nil, top.Seed, "host")
	if err != nil {
		return nil, err
	}
	links, err := NewLinks(d, linkConfig, memory)
	if err != nil {
		return nil, err
	}
	return &DMA{d: d, links: links, feeder: feed.New(links)}, nil
}

// Read fills data from addr, and then calls done, which may be nil. It sees every earlier Write.
func (m *DMA) Read(addr uint64, data []byte, done func()) { m.submit(addr, data, false, done) }

// Write stores data at addr. It calls done, which may be nil, when the data has
// left the DMA engine; until then the caller leaves it alone.
func (m *DMA) Write(addr uint64, data []byte, done func()) { m.submit(addr, data, true, done) }

func (m *DMA) submit(addr uint64, data []byte, write bool, done func()) {
	if len(data) == 0 || len(data) > 1<<30 || addr+uint64(len(data)) < addr {
		m.d.Kernel().Fail(fmt.Errorf("a transfer has 1 B to 1 GiB within 64-bit addresses, not %d B at %#x", len(data), addr))
		return
	}
	m.pending++
	m.feeder.Submit(&hw.Request{Addr: addr, Data: data, Write: write, Done: m.callback(func() { m.pending-- }, done)})
}

// After calls f a delay from now. A negative delay counts as none, and Run fails beyond 53 days.
func (m *DMA) After(delay Picoseconds, f func()) {
	const tooLate = 1<<62 + 1<<61
	m.d.At(m.d.Now()+min(hw.Time(max(delay, 0)), tooLate-m.d.Now()), m.callback(f))
}

func (m *DMA) callback(calls ...func()) hw.Handler {
	return hw.Func(func() {
		m.d.Kernel().Progress()
		for _, f := range calls {
			if f != nil {
				f()
			}
		}
	})
}

// Now returns the simulated time.
func (m *DMA) Now() Picoseconds { return Picoseconds(m.d.Now()) }

// Run simulates until nothing is left to do. It can be called once.
func (m *DMA) Run(ctx context.Context) error {
	if m.ran {
		return errors.New("this DMA has run already")
	}
	m.ran = true
	k := m.d.Kernel()
	if err := k.Run(ctx); err != nil {
		return err
	}
	if m.pending > 0 {
		return k.Stuck()
	}
	return nil
}

// Utilization returns how busy pcie.tags, pcie.credits, pcie.link and pcie.dma have been so far.
func (m *DMA) Utilization() map[string]float64 {
	m.d.StopMeasuring()
	s := m.links.Stats()
	return map[string]float64{"pcie.tags": s.Tags, "pcie.credits": s.Credits, "pcie.link": s.Link, "pcie.dma": s.Engine}
}
