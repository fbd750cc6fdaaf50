package bench

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/host"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/pcie"
)

// Above the largest store lie a doorbell for each core, and then the queues' buffers.
const (
	doorbellBase = 1 << 45
	queueBase    = doorbellBase + 1<<20
	queueAlign   = 4096
)

// gatherer is the NIC's side of CPU-based scatter-gather (KV-Direct section 6.1).
// It writes a batch of requests to a core's queue in one DMA and rings its doorbell
// with another; when the core rings back, it reads the response in one DMA.
//
// A batch goes to the core with the fewest, when it is full or that core has none.
// Requests in different batches are not ordered.
type gatherer struct {
	d      *hw.Domain
	config *configs.Config
	links  []*pcie.DMA
	queues []*gatherQueue

	open    *gatherBatch
	batches hw.Pool[gatherBatch]
	unused  uint64 // the first address that no buffer has
	flush   *hw.Alarm
}

// gatherQueue is the request and response queues of one core. They use one link,
// since only there can a doorbell not pass its batch.
type gatherQueue struct {
	core     *host.GatherCore
	link     *hw.Feeder
	doorbell uint64
	atCore   hw.Queue[*gatherBatch]
	underway int
}

// gatherBatch owns a buffer in each queue.
type gatherBatch struct {
	g        *gatherer
	queue    *gatherQueue
	requests []*hw.Request
	// The three DMAs of a batch.
	request, doorbell, response hw.Request
}

// queuedMemory is host memory with the queues in it.
type queuedMemory struct {
	pcie.Host
	buffers hw.Storage
	g       *gatherer
}

func (m *queuedMemory) Read(addr uint64, p []byte) {
	if addr >= queueBase {
		m.buffers.Read(addr, p)
	} else {
		m.Host.Read(addr, p)
	}
}

func (m *queuedMemory) Write(addr uint64, p []byte) {
	switch {
	case addr >= queueBase:
		m.buffers.Write(addr, p)
	case addr >= doorbellBase:
		m.g.queues[(addr-doorbellBase)/hw.LineSize].core.Ring(p)
	default:
		m.Host.Write(addr, p)
	}
}

func newGatherer(d *hw.Domain, c *configs.Config, store pcie.Host) *gatherer {
	g := &gatherer{d: d, config: c, unused: queueBase}
	g.flush = d.NewAlarm(g.send)
	memory := &queuedMemory{Host: store, g: g}
	one := c.PCIe
	one.Links = 1
	var feeders []*hw.Feeder
	for i := range min(c.PCIe.Links, c.DMA.GatherCores) {
		g.links = append(g.links, pcie.New(d, one, memory))
		feeders = append(feeders, hw.NewFeeder(g.links[i]))
	}
	cost := host.GatherCost{PerAccess: c.DMA.GatherAccessCost, PerByte: c.DMA.GatherByteCost}
	for i := range c.DMA.GatherCores {
		q := &gatherQueue{link: feeders[i%len(feeders)], doorbell: doorbellBase + uint64(i)*hw.LineSize}
		// The core's doorbell is an MMIO write. One to a batch, it is given the link's delay but none of its time.
		q.core = host.NewGatherCore(d, cost, memory, hw.Func(func() { d.After(c.PCIe.LinkDelay, q) }))
		g.queues = append(g.queues, q)
	}
	return g
}

// Submit takes every request: the traffic's own limit bounds the queues.
func (g *gatherer) Submit(r *hw.Request) bool {
	if g.open == nil {
		g.open = g.newBatch()
	}
	if g.open.requests = append(g.open.requests, r); len(g.open.requests) == g.config.DMA.GatherBatch {
		g.send()
	} else {
		g.flush.Set(g.d.Now())
	}
	return true
}

func (*gatherer) OnRoom(hw.Handler) {}

func (g *gatherer) newBatch() *gatherBatch {
	b := g.batches.Get()
	if b.g == nil {
		dma := &g.config.DMA
		size := (uint64(dma.GatherBatch)*uint64(dma.Size+host.GatherEntrySize) + queueAlign - 1) / queueAlign * queueAlign
		posted := hw.Func(func() {})
		b.g = g
		b.request = hw.Request{Addr: g.unused, Write: true, Done: posted}
		b.doorbell = hw.Request{Write: true, Done: posted}
		b.response = hw.Request{Addr: g.unused + size, Done: b}
		g.unused += 2 * size
	}
	return b
}

// send hands the open batch to a core, if it may go.
func (g *gatherer) send() {
	b := g.open
	q := slices.MinFunc(g.queues, func(a, b *gatherQueue) int { return a.underway - b.underway })
	if b == nil || len(b.requests) < g.config.DMA.GatherBatch && q.underway > 0 {
		return
	}
	g.open, b.queue = nil, q
	q.underway++
	q.atCore.Push(b)

	data, toRead := b.request.Data[:0], 0
	for _, r := range b.requests {
		data = host.AppendGatherEntry(data, r)
	}
	for _, r := range b.requests {
		if r.Write {
			data = append(data, r.Data...)
		} else {
			toRead += len(r.Data)
		}
	}
	b.request.Data, b.response.Data = data, hw.Resize(b.response.Data, toRead)
	bell := host.Doorbell{Request: b.request.Addr, Response: b.response.Addr, Entries: uint64(len(b.requests))}
	b.doorbell.Addr, b.doorbell.Data = q.doorbell, bell.Append(b.doorbell.Data[:0])
	q.link.Submit(&b.request)
	q.link.Submit(&b.doorbell)
}

// Fire is the core's doorbell at the NIC.
func (q *gatherQueue) Fire() {
	if b := q.atCore.Pop(); len(b.response.Data) > 0 {
		q.link.Submit(&b.response)
	} else {
		b.Fire()
	}
}

// Fire ends the batch's requests.
func (b *gatherBatch) Fire() {
	b.queue.underway--
	data := b.response.Data
	for _, r := range b.requests {
		if !r.Write {
			data = data[copy(r.Data, data):]
		}
		r.Done.Fire()
	}
	b.requests = b.requests[:0]
	b.g.batches.Put(b)
	b.g.flush.Set(b.g.d.Now())
}

func (g *gatherer) report(r *Result) {
	for _, link := range g.links {
		r.usePCIe(link.Stats())
	}
	for _, q := range g.queues {
		r.use("host.cores", q.core.Utilization())
	}
}

// checkGather refuses queues that this machine can't hold, and keeps the
// measurement longer than the bursts in which batches end.
func checkGather(r *Result, outstanding int) error {
	c := r.Config
	const rounds = 16
	if ops := c.Sim.Ops.Or(defaultOps); ops < rounds*int64(outstanding) && c.Sim.Measure != "whole" {
		r.warn("sim.ops is under %d times the %d transfers in progress, too few for a steady state of batches, so the run is measured whole", rounds, outstanding)
		c.Sim.Measure = "whole"
	}
	// Each buffer may come to hold a full batch, on the NIC and in the host's sparse memory.
	batch := min(c.DMA.GatherBatch, outstanding)
	batches := min(outstanding/c.DMA.GatherBatch+c.DMA.GatherCores+2, outstanding+1)
	_, err := checkFootprint(c, 5*float64(batches)*float64(batch)*float64(c.DMA.Size+hw.LineSize))
	return err
}
