package main

import (
	"math"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// endpoint is a stage at one end of a link: it spends credits, and returns those of the other end.
type endpoint struct {
	stage
	credits  int
	owed     update
	interval picos
}

// dllpsDue is the timer for the credits that an endpoint owes.
type dllpsDue struct{}

func (e *endpoint) consume() {
	if e.owed.Credits++; e.owed.Credits == 1 {
		e.at(e.now+e.interval, dllpsDue{})
	}
}

func (e *endpoint) returnCredits() {
	e.send(e.to, e.owed)
	e.owed.Credits = 0
}

// dma is the DMA engine. A read needs a tag, a non-posted credit and its turn in the datapath.
type dma struct {
	endpoint
	parser                                  messaging.RemotePort
	readCost, moveCost, latency, tagRelease picos
	reads                                   reuse.Queue[read]
	free                                    reuse.Queue[int]
	tags                                    []tagState
	outbound, inbound                       serial
	turn                                    alarm
}

type tagState struct {
	key    key
	usable picos
}

func newDMA(s *system, p params, name string) *dma {
	d := &dma{
		endpoint: endpoint{credits: p.count("read_credits"), owed: update{ToHost: true}, interval: p.time("dllp_interval")},
		readCost: p.time("dma_read"), moveCost: p.time("dma_move"), latency: p.time("dma_latency"), tagRelease: p.time("tag_release"),
		tags: make([]tagState, p.count("tags")),
	}
	for tag := range d.tags {
		d.free.Push(tag)
	}
	d.build(s, name, d)
	return d
}

func (d *dma) receive(payload any) {
	switch m := payload.(type) {
	case read:
		d.reads.Push(m)
		d.issue()
	case completion:
		d.at(d.inbound.book(m.At, d.moveCost)+d.latency, payload)
	case update:
		d.at(m.At, payload)
	}
}

func (d *dma) fire(payload any) {
	switch m := payload.(type) {
	case completion:
		d.consume()
		d.tags[m.Tag].usable = d.now + d.tagRelease
		d.free.Push(m.Tag)
		d.send(d.parser, readDone{d.tags[m.Tag].key, m.Bucket})
	case update:
		d.credits += m.Credits
	case dllpsDue:
		d.returnCredits()
	case *alarm:
		m.set = false
	}
	d.issue()
}

func (d *dma) issue() {
	for d.credits > 0 && d.reads.Len() > 0 && d.free.Len() > 0 {
		if ready := max(d.outbound.free, d.tags[d.free.Front()].usable); ready > d.now {
			d.arm(&d.turn, ready)
			return
		}
		r, tag := d.reads.Pop(), d.free.Pop()
		d.tags[tag].key = r.Key
		d.credits--
		d.send(d.to, readRequest{tag, r.Addr, d.outbound.book(d.now, d.readCost)})
	}
}

// link serialises both directions.
type link struct {
	stage
	nic, host                          messaging.RemotePort
	request, completion, dllps, flight picos
	up, down                           serial
}

func newLink(s *system, p params, name string) *link {
	l := &link{request: p.time("link_request"), completion: p.time("link_completion"), dllps: p.time("link_dllps"), flight: p.time("link_delay")}
	l.build(s, name, l)
	return l
}

func (l *link) receive(payload any) {
	switch m := payload.(type) {
	case readRequest: // the wire overlaps with the engine's datapath
		m.At = max(m.At, l.up.book(l.now, l.request)) + l.flight
		l.send(l.host, m)
	case completion:
		m.At = l.down.book(l.now, l.completion) + l.flight
		l.send(l.nic, m)
	case update:
		wire, to := &l.down, l.nic
		if m.ToHost {
			wire, to = &l.up, l.host
		}
		m.At = wire.book(l.now, l.dllps) + l.flight
		l.send(to, m)
	}
}

// hostLatency draws from a normal distribution, by a table of its quantiles.
type hostLatency struct {
	quantiles [4096]picos
	random    random.Stream
}

func newHostLatency(p params) *hostLatency {
	h := &hostLatency{random: random.New(uint64(p.number("seed")), "host")}
	for i := range h.quantiles {
		z := math.Sqrt2 * math.Erfinv(float64(2*i+1)/float64(len(h.quantiles))-1)
		h.quantiles[i] = picos(max(p.number("host_latency")+p.number("host_jitter")*z, 0))
	}
	return h
}

func (h *hostLatency) draw() picos { return h.quantiles[h.random.Uint64()%uint64(len(h.quantiles))] }

// root is the root complex's port. Each read takes its own time, so completions are reordered.
type root struct {
	endpoint
	table   *table
	latency *hostLatency
	ready   reuse.Queue[any] // completions, boxed once
}

func newRoot(s *system, p params, name string, t *table, latency *hostLatency) *root {
	r := &root{endpoint: endpoint{credits: p.count("completion_credits"), interval: p.time("dllp_interval")}, table: t, latency: latency}
	r.build(s, name, r)
	return r
}

func (r *root) receive(payload any) {
	switch m := payload.(type) {
	case readRequest:
		mem.Prefetch(r.table.at(m.Addr))
		r.at(m.At, payload)
	case update:
		r.at(m.At, payload)
	}
}

func (r *root) fire(payload any) {
	switch m := payload.(type) {
	case readRequest:
		r.consume()
		r.at(r.now+r.latency.draw(), completion{Tag: m.Tag, Bucket: *r.table.at(m.Addr)})
	case completion:
		r.ready.Push(payload)
	case update:
		r.credits += m.Credits
	case dllpsDue:
		r.returnCredits()
	}
	for ; r.credits > 0 && r.ready.Len() > 0; r.credits-- {
		r.send(r.to, r.ready.Pop())
	}
}
