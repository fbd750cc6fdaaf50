package pcie

import (
	"errors"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// Links is host memory as the NIC sees it, over all its links. It is an hw.Memory.
// A read sees every write that was submitted before it. A write is done when it
// has left the engine, since a posted request has no completion.
type Links struct {
	d         *hw.Domain
	config    Config
	host      Host
	each      []*link
	acks      acks
	defects   defect.Set
	room      hw.Room
	transfers reuse.Pool[transfer]
	// splitting is a transfer across pages whose next page found its queue full.
	splitting *transfer
	submitted int
}

// transfer follows one request through its TLPs.
type transfer struct {
	all     *Links
	request *hw.Request
	queued  int // bytes that the links have accepted
	left    int // bytes not yet done
}

// NewLinks adds to d the links between a device and host.
func NewLinks(d *hw.Domain, config Config, host Host) (*Links, error) {
	if host == nil {
		return nil, errors.New("the links need a host")
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	all := &Links{d: d, config: config, host: host, defects: defect.Of(d)}
	all.misbuild(all.defects)
	if h, ok := host.(interface{ Attach(*hw.Domain) }); ok {
		h.Attach(d)
	}
	all.acks.all = all
	board.Of(d).Writes = &all.acks
	for range config.Links {
		all.each = append(all.each, newLink(all, host))
	}
	all.room.OnRoom(hw.Func(all.split))
	return all, nil
}

// linkFor picks a link by a hash of the page. Ordering holds only within a
// link, so a line must always use the same one.
func (all *Links) linkFor(addr uint64) *link {
	if all.defects.Has(defect.AnyLink) {
		return all.each[all.submitted%len(all.each)]
	}
	return all.each[random.Below(addr/tlp.PageSize*random.Golden, uint64(len(all.each)))]
}

// Submit takes a request of at least one byte, unless its link's queue is full.
func (all *Links) Submit(r *hw.Request) bool {
	l := all.linkFor(r.Addr)
	if all.splitting != nil || l.queueFor(r).Full() {
		return all.room.Refuse()
	}
	all.host.Prefetch(r.Addr)
	t := all.transfers.Get()
	*t = transfer{all: all, request: r, left: len(r.Data)}
	if int(r.Addr%tlp.PageSize)+len(r.Data) <= tlp.PageSize || all.defects.Has(defect.CrossPage) {
		l.accept(t, 0, len(r.Data))
	} else {
		all.splitting = t
		all.split()
	}
	all.submitted++
	return true
}

// split queues the pages of a transfer, each on its own link.
func (all *Links) split() {
	for t := all.splitting; t != nil; t = all.splitting {
		addr := t.request.Addr + uint64(t.queued)
		l := all.linkFor(addr)
		if l.queueFor(t.request).Full() {
			all.room.Refuse()
			return
		}
		from := t.queued
		t.queued = min(from+tlp.PageSize-int(addr%tlp.PageSize), len(t.request.Data))
		if t.queued == len(t.request.Data) {
			all.splitting = nil
		}
		l.accept(t, from, t.queued)
	}
}

// OnRoom adds a handler that fires when a full queue has room again.
func (all *Links) OnRoom(h hw.Handler) { all.room.OnRoom(h) }

// Fire ends the transfer.
func (t *transfer) Fire() {
	done := t.request.Done
	t.all.transfers.Put(t)
	done.Fire()
}

// Stats is the use of the links over the last measurement. Each share is that of the busiest link.
type Stats struct {
	// Tags and Credits are the mean shares in use; Credits is of the scarcest kind.
	Tags, Credits float64
	// Link and Engine are the busy shares of the wire and of the DMA datapath, in the busier direction.
	Link, Engine float64
	// Walkers is the busy share of the page walkers in the host's IOMMU, or 0 if that is off.
	Walkers float64
}

// Stats returns the use of the links.
func (all *Links) Stats() Stats {
	var s Stats
	for _, l := range all.each {
		s.Tags = max(s.Tags, l.tagsOpen.Utilization())
		s.Credits = max(s.Credits, l.up.creditUse(), l.buffer.use())
		s.Link = max(s.Link, l.up.wire.Utilization, l.down.wire.Utilization)
		s.Engine = max(s.Engine, l.outbound.Utilization, l.inbound.Utilization)
		if l.iommu != nil {
			s.Walkers = l.iommu.Busy()
		}
	}
	return s
}
