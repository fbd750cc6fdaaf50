// Package gather is scatter-gather by the host's CPU (KV-Direct section 6.1), the
// alternative to the NIC's own small DMAs: the NIC's queues, and the cores that serve them.
package gather

import (
	"slices"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/pcie"
)

// Above the largest store lie a doorbell for each core, and then the queues' buffers.
const (
	doorbellBase = 1 << 45
	queueBase    = doorbellBase + 1<<20
	queueAlign   = 4096
)

// Gatherer is the NIC's side, and an hw.Memory.
// It writes a batch of requests to a core's queue in one DMA and rings its doorbell
// with another; when the core rings back, it reads the response in one DMA.
//
// A batch goes to the core with the fewest, when it is full or that core has none.
// Requests in different batches are not ordered.
type Gatherer struct {
	d      *hw.Domain
	config *experiment.Config
	links  []*pcie.Links
	queues []*queue

	open    *batch
	batches reuse.Pool[batch]
	unused  uint64 // the first address that no buffer has
	flush   *hw.Alarm
}

// queue is the request and response queues of one core. They use one link,
// since only there can a doorbell not pass its batch.
type queue struct {
	core     *Core
	link     *feed.Feeder
	doorbell uint64
	atCore   reuse.Queue[*batch]
	underway int
}

// batch owns a buffer in each queue.
type batch struct {
	g        *Gatherer
	queue    *queue
	requests []*hw.Request
	// The three DMAs of a batch.
	request, doorbell, response hw.Request
}

// queuedMemory is host memory with the queues in it. The IOMMU translates the NIC's DMAs to those, and not the cores' own accesses.
type queuedMemory struct {
	*host.Memory
	buffers mem.Storage
	g       *Gatherer
}

func (m *queuedMemory) Read(addr uint64, p []byte) {
	if addr >= queueBase {
		m.buffers.Read(addr, p)
	} else {
		m.Memory.Read(addr, p)
	}
}

func (m *queuedMemory) Write(addr uint64, p []byte) {
	switch {
	case addr >= queueBase:
		m.buffers.Write(addr, p)
	case addr >= doorbellBase:
		m.g.queues[(addr-doorbellBase)/hw.LineSize].core.Ring(p)
	default:
		m.Memory.Write(addr, p)
	}
}

// New adds the links and the cores to d.
func New(d *hw.Domain, c *experiment.Config, contents hw.Contents) (*Gatherer, error) {
	store, err := host.NewMemory(c.Host, contents, c.Seed, "host")
	if err != nil {
		return nil, err
	}
	g := &Gatherer{d: d, config: c, unused: queueBase}
	g.flush = d.NewAlarm(g.send)
	memory := &queuedMemory{Memory: store, g: g}
	one := c.PCIe
	one.Links = 1
	var feeders []*feed.Feeder
	for range min(c.PCIe.Links, c.DMA.GatherCores) {
		link, err := pcie.NewLinks(d, one, memory)
		if err != nil {
			return nil, err
		}
		g.links, feeders = append(g.links, link), append(feeders, feed.New(link))
	}
	cost := Cost{PerAccess: c.DMA.GatherAccessCost, PerByte: c.DMA.GatherByteCost}
	for i := range c.DMA.GatherCores {
		q := &queue{link: feeders[i%len(feeders)], doorbell: doorbellBase + uint64(i)*hw.LineSize}
		// The core's doorbell is an MMIO write. One to a batch, it is given the link's delay but none of its time.
		q.core = NewCore(d, cost, memory, hw.Func(func() { d.After(c.PCIe.LinkDelay, q) }))
		g.queues = append(g.queues, q)
	}
	return g, nil
}

// Submit takes every request: the traffic's own limit bounds the queues.
func (g *Gatherer) Submit(r *hw.Request) bool {
	if g.open == nil {
		g.open = g.newBatch()
	}
	g.open.requests = append(g.open.requests, r)
	if len(g.open.requests) == g.config.DMA.GatherBatch {
		g.send()
	} else {
		g.flush.Set(g.d.Now())
	}
	return true
}

// OnRoom has nothing to tell, since no request is refused.
func (*Gatherer) OnRoom(hw.Handler) {}

func (g *Gatherer) newBatch() *batch {
	b := g.batches.Get()
	if b.g == nil {
		dma := &g.config.DMA
		size := (uint64(dma.GatherBatch)*uint64(dma.Size+EntrySize) + queueAlign - 1) / queueAlign * queueAlign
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
func (g *Gatherer) send() {
	b := g.open
	q := slices.MinFunc(g.queues, func(a, b *queue) int { return a.underway - b.underway })
	if b == nil || len(b.requests) < g.config.DMA.GatherBatch && q.underway > 0 {
		return
	}
	g.open, b.queue = nil, q
	q.underway++
	q.atCore.Push(b)

	data, toRead := b.request.Data[:0], 0
	for _, r := range b.requests {
		data = AppendEntry(data, r)
	}
	for _, r := range b.requests {
		if r.Write {
			data = append(data, r.Data...)
		} else {
			toRead += len(r.Data)
		}
	}
	b.request.Data, b.response.Data = data, reuse.Resize(b.response.Data, toRead)
	bell := Doorbell{Request: b.request.Addr, Response: b.response.Addr, Entries: uint64(len(b.requests))}
	b.doorbell.Addr, b.doorbell.Data = q.doorbell, bell.Append(b.doorbell.Data[:0])
	q.link.Submit(&b.request)
	q.link.Submit(&b.doorbell)
}

// Fire is the core's doorbell at the NIC.
func (q *queue) Fire() {
	if b := q.atCore.Pop(); len(b.response.Data) > 0 {
		q.link.Submit(&b.response)
	} else {
		b.Fire()
	}
}

// Fire ends the batch's requests.
func (b *batch) Fire() {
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

// Report records how busy the links and the cores were.
func (g *Gatherer) Report(r *results.Measurement) {
	for _, link := range g.links {
		r.UsePCIe(link.Stats())
	}
	for _, q := range g.queues {
		r.Use("host.cores", q.core.Utilization())
	}
}
