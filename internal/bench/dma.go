package bench

import (
	"context"
	"encoding/binary"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/host"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/pcie"
)

// runDMA measures the PCIe links alone, on transfers at random aligned addresses.
func runDMA(ctx context.Context, r *Result, opts Options) error {
	c := r.Config
	k := hw.NewKernel()
	k.Defects = opts.Defects
	d := k.NewDomain("NIC", hw.Timing{Resolution: 4 * nicResolution, Lookahead: hw.Millisecond})
	memory := &patternedMemory{Memory: host.NewMemory(c.Host, &hw.Storage{}, hw.NewRand(c.Seed, "host"))}
	outstanding := dmaOutstanding(c)
	c.DMA.Outstanding = hw.Fixed(outstanding)

	var path hw.Memory
	var reportUse func(*Result)
	if c.DMA.GatherCores > 0 {
		if err := checkGather(r, outstanding); err != nil {
			return err
		}
		g := newGatherer(d, c, memory)
		path, reportUse = g, g.report
	} else {
		dma := pcie.New(d, c.PCIe, memory)
		path, reportUse = dma, func(r *Result) { r.usePCIe(dma.Stats()) }
	}
	if delay := c.DMA.IssueLatency + hw.Time(c.DMA.Size)*c.DMA.StagingCost; delay > 0 {
		path = &cardDelay{d: d, delay: delay, engine: hw.NewFeeder(path)}
	}
	t := newTraffic(d, path, newTransfers(c), outstanding, newPlan(c, outstanding))
	t.opts = opts
	t.offer(c.Workload.Load, c.Seed)
	if err := t.run(ctx, r); err != nil {
		return err
	}
	all := t.report(r, "pcie")
	for p := range 101 {
		r.LatencyPercentiles = append(r.LatencyPercentiles, all.percentile(max(float64(p), 1e-9)))
	}
	r.WrongAnswers += memory.wrong
	reportUse(r)
	r.blame(t.keptUp)
	return nil
}

func dmaOutstanding(c *configs.Config) int {
	enough := c.PCIe.Links * (2*c.PCIe.Tags + 64)
	if c.DMA.GatherCores > 0 {
		// A core works on one batch while another crosses the link. Small batches need more, to cover the link's delay.
		enough = max(enough, 2*c.DMA.GatherCores*c.DMA.GatherBatch)
	}
	return c.DMA.Outstanding.Or(min(enough, 1<<16))
}

// cardDelay is the time that a transfer spends in a card outside its DMA engine.
// That work is pipelined, so it adds latency and holds no tag.
type cardDelay struct {
	d       *hw.Domain
	delay   hw.Time
	engine  *hw.Feeder
	waiting hw.Queue[*hw.Request]
}

func (c *cardDelay) Submit(r *hw.Request) bool {
	c.waiting.Push(r)
	c.d.After(c.delay, c)
	return true
}

func (*cardDelay) OnRoom(hw.Handler) {}

// Fire passes on the oldest transfer.
func (c *cardDelay) Fire() { c.engine.Submit(c.waiting.Pop()) }

// transfers is the pattern of the dma target.
type transfers struct {
	op            string
	size          int
	stride, slots uint64
	rng           hw.Rand
	count         int
}

// newTransfers aligns each transfer to a line, or to its size if that is a larger power of two.
func newTransfers(c *configs.Config) *transfers {
	stride := uint64((c.DMA.Size + hw.LineSize - 1) / hw.LineSize * hw.LineSize)
	return &transfers{op: c.DMA.Op, size: int(c.DMA.Size), stride: stride, slots: max(uint64(c.Host.Memory)/stride, 1), rng: hw.NewRand(c.Seed, "dma")}
}

func (t *transfers) next(a *access) {
	t.count++
	a.Addr, a.Data = t.rng.Below(t.slots)*t.stride, hw.Resize(a.Data, t.size)
	a.Write = t.op == "write" || t.op == "mixed" && t.count%2 == 0
	if a.Write {
		fillPattern(a.Addr, a.Data)
	}
}

func (*transfers) check(a *access) bool { return a.Write || hasPattern(a.Addr, a.Data) }

// patternedMemory holds at each address a function of that address, so it takes
// no room, and every byte that a transfer reads or writes can be checked.
type patternedMemory struct {
	*host.Memory
	wrong int64
}

func (m *patternedMemory) Read(addr uint64, p []byte) { fillPattern(addr, p) }

func (m *patternedMemory) Write(addr uint64, p []byte) {
	if !hasPattern(addr, p) {
		m.wrong++
	}
}

// patternAt returns the aligned eight bytes around addr, shifted so that addr's is the lowest.
func patternAt(addr uint64) uint64 { return (addr/8 + 1) * 0x9e3779b97f4a7c15 >> (addr % 8 * 8) }

func fillPattern(addr uint64, p []byte) {
	for ; addr%8 == 0 && len(p) >= 8; addr, p = addr+8, p[8:] {
		binary.LittleEndian.PutUint64(p, patternAt(addr))
	}
	for i := range p {
		p[i] = byte(patternAt(addr + uint64(i)))
	}
}

func hasPattern(addr uint64, p []byte) bool {
	for ; addr%8 == 0 && len(p) >= 8; addr, p = addr+8, p[8:] {
		if binary.LittleEndian.Uint64(p) != patternAt(addr) {
			return false
		}
	}
	for i, b := range p {
		if b != byte(patternAt(addr+uint64(i))) {
			return false
		}
	}
	return true
}
