package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Tracer watches the measured run of a rack. It only listens.
type Tracer interface {
	// AttachRack is called before the run, and Measuring when its measurement starts.
	AttachRack(k *hw.Kernel)
	Measuring(from hw.Time)
	// OnRack is given each event, which is good only during the call.
	OnRack(e *Event)
}

// Happening is a kind of Event.
type Happening uint8

// The happenings. The first three concern a request, and have no packet.
const (
	Issued Happening = iota
	Answered
	Abandoned
	// Switched is a packet in a top-of-rack switch, as it entered.
	Switched
	// Originated is one that the switch made or answered, as it leaves.
	Originated
	// Queued is a request's time at a server or the cache node.
	Queued
)

// Event is one thing that happens to a request or a packet.
type Event struct {
	What     Happening
	From, To hw.Time
	// Slot and Request name the request. Request is 0 for a scheme's own message.
	Slot    int32
	Request uint32
	Kind    workload.Kind
	Key     uint64
	KeySize int
	// Client is the machine's number, and Rack that of the packet's rack.
	Client, Rack int
	Packet       *scheme.Packet
}

func (r *tor) trace(what Happening, p *packet, from, to hw.Time) {
	r.tracer.OnRack(&Event{
		What: what, From: from, To: to, Slot: p.more().Slot, Request: p.more().Request,
		Key: p.Key, KeySize: int(p.keySize), Client: int(p.client), Rack: r.index, Packet: &p.Packet,
	})
}

func (c *clients) traceRequest(what Happening, slot int32, q *request) {
	c.tracer.OnRack(&Event{
		What: what, From: c.Now(), To: c.Now(), Slot: slot, Request: q.id,
		Kind: q.kind, Key: q.key, KeySize: int(q.keySize), Client: int(q.machine),
	})
}
