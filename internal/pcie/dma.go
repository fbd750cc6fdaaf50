package pcie

import "github.com/kvdsim/kvdsim/internal/hw"

// DMA is host memory as the NIC sees it, over all its links. It is an hw.Memory.
// A read sees every write that was submitted before it. A write is done when it
// has left the engine, since nothing acknowledges a posted request.
type DMA struct {
	d         *hw.Domain
	config    Config
	host      Host
	links     []*link
	room      hw.Room
	transfers hw.Pool[transfer]
	// splitting is a transfer across pages whose next page found its queue full.
	splitting *transfer
	submitted int
}

// transfer follows one request through its TLPs.
type transfer struct {
	dma     *DMA
	request *hw.Request
	queued  int // bytes that the links have accepted
	left    int // bytes not yet done
}

// New returns the links to host. The config must be valid.
func New(d *hw.Domain, config Config, host Host) *DMA {
	dma := &DMA{d: d, config: config, host: host}
	dma.misbuild(d.Kernel().Defects)
	for range config.Links {
		dma.links = append(dma.links, newLink(dma, host))
	}
	dma.room.OnRoom(hw.Func(dma.split))
	return dma
}

// linkFor picks a link by a hash of the page. Ordering holds only within a
// link, so a line must always use the same one.
func (dma *DMA) linkFor(addr uint64) *link {
	if dma.d.Kernel().Defects.Has(hw.AnyLink) {
		return dma.links[dma.submitted%len(dma.links)]
	}
	return dma.links[hw.Scale(addr/pageSize*0x9e3779b97f4a7c15, uint64(len(dma.links)))]
}

// Submit takes a request of at least one byte, unless its link's queue is full.
func (dma *DMA) Submit(r *hw.Request) bool {
	l := dma.linkFor(r.Addr)
	if dma.splitting != nil || l.queueFor(r).Full() {
		return dma.room.Refuse()
	}
	dma.host.Prefetch(r.Addr)
	t := dma.transfers.Get()
	*t = transfer{dma: dma, request: r, left: len(r.Data)}
	if int(r.Addr%pageSize)+len(r.Data) <= pageSize || dma.d.Kernel().Defects.Has(hw.CrossPage) {
		l.accept(t, 0, len(r.Data))
	} else {
		dma.splitting = t
		dma.split()
	}
	dma.submitted++
	return true
}

// split queues the pages of a transfer, each on its own link.
func (dma *DMA) split() {
	for t := dma.splitting; t != nil; t = dma.splitting {
		addr := t.request.Addr + uint64(t.queued)
		l := dma.linkFor(addr)
		if l.queueFor(t.request).Full() {
			dma.room.Refuse()
			return
		}
		from := t.queued
		t.queued = min(from+pageSize-int(addr%pageSize), len(t.request.Data))
		if t.queued == len(t.request.Data) {
			dma.splitting = nil
		}
		l.accept(t, from, t.queued)
	}
}

// OnRoom adds a handler that fires when a full queue has room again.
func (dma *DMA) OnRoom(h hw.Handler) { dma.room.OnRoom(h) }

// Fire ends the transfer.
func (t *transfer) Fire() {
	done := t.request.Done
	t.dma.transfers.Put(t)
	done.Fire()
}

// Stats is the use of the links over the last closed window. Each share is that of the busiest link.
type Stats struct {
	// Tags and Credits are the mean shares in use; Credits is of the scarcest kind.
	Tags, Credits float64
	// Link and Engine are the busy shares of the wire and of the DMA datapath, in the busier direction.
	Link, Engine float64
}

// Stats returns the use of the links.
func (dma *DMA) Stats() Stats {
	var s Stats
	for _, l := range dma.links {
		s.Tags = max(s.Tags, l.tagsOpen.Utilization())
		s.Credits = max(s.Credits, l.up.creditUse(), l.down.creditUse())
		s.Link = max(s.Link, l.up.wire.Utilization, l.down.wire.Utilization)
		s.Engine = max(s.Engine, l.outbound.Utilization, l.inbound.Utilization)
	}
	return s
}
