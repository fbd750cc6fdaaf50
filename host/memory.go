package host

import (
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Memory is one NIC's region of host memory. It is a pcie.Host.
type Memory struct {
	contents hw.Contents
	ahead    *mem.Storage // the contents, if they can be prefetched

	config Config
	spread spread
	cached uint64 // the addresses below it are in the cache of the NIC's socket

	centre hw.Time
	jitter float64
	normal *[quantiles]float32
	rng    random.Stream
}

// quantiles is the resolution of the latency distribution. It cuts the tails at 3.7 standard deviations.
const quantiles = 1 << 12

var standardNormal = sync.OnceValue(func() *[quantiles]float32 {
	var table [quantiles]float32
	for i := range table {
		table[i] = float32(distuv.UnitNormal.Quantile((float64(i) + 0.5) / quantiles))
	}
	return &table
})

// NewMemory gives timing to contents. If those are nil, the memory starts as zeros,
// and has every 64-bit address. The seed and the name together pick its random draws.
func NewMemory(c Config, contents hw.Contents, seed uint64, name string) (*Memory, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if contents == nil {
		contents = &mem.Storage{}
	}
	m := &Memory{
		contents: contents, ahead: mem.Behind(contents), config: c, spread: 1, cached: uint64(c.Cached),
		centre: c.ReadLatency, jitter: float64(c.ReadJitter), normal: standardNormal(), rng: random.New(seed, name),
	}
	if c.NUMA == "remote" {
		m.centre, m.cached = m.centre+c.RemoteLatency, 0
	}
	return m, nil
}

// Attach adds the host's IOMMU, if it is on, to the domain of a NIC. pcie.NewLinks calls it.
func (m *Memory) Attach(d *hw.Domain) {
	b := board.Of(d)
	m.spread = spread(max(b.Scale, 1))
	if _, on := pageShifts[m.config.IOMMU]; on && b.IOMMU == nil {
		b.IOMMU = newIOMMU(d, m.config, m.spread, b.Folding)
	}
}

// Read fills p from addr, and takes no time.
func (m *Memory) Read(addr uint64, p []byte) { m.contents.Read(addr, p) }

// Write stores p at addr, and takes no time.
func (m *Memory) Write(addr uint64, p []byte) { m.contents.Write(addr, p) }

// Prefetch says that addr will be used soon. It only speeds up the simulator.
func (m *Memory) Prefetch(addr uint64) { m.ahead.Prefetch(addr) }

// ReadLatency draws the time that a read at addr takes, once it is translated.
func (m *Memory) ReadLatency(addr uint64) hw.Time {
	latency := m.centre + hw.Time(m.jitter*float64(m.normal[m.rng.Uint64()%quantiles]))
	if m.spread.of(addr) < m.cached {
		latency -= m.config.CacheSaving
	}
	return max(latency, 0)
}
