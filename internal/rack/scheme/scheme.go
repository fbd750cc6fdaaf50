// Package scheme is where a rack and its load-balancing scheme meet: the packet,
// what a scheme must do, and what the rack does for it.
//
// A scheme is protocol logic with no clock and no wires in it. The rack gives it
// time, links, queues, stores and faults, and checks the answers.
package scheme

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Scheme is the logic of one rack's switch, servers and controller. Each method
// owns its packet: it passes it to one of Forward, Send and Serve, or drops it.
type Scheme interface {
	// Switch is called with every packet that enters the top-of-rack switch.
	Switch(p *Packet)
	// Receive is called when node p.To has taken p from its queue.
	Receive(p *Packet)
}

// Host is what a scheme may ask of its rack. Package rack shows most of it to users.
type Host interface {
	// Servers returns the number of servers, which are the Nodes from 0 up.
	Servers() int
	// Capacity returns how many keys the scheme may hold: rack.cache_items.
	Capacity() int
	// Forward sends p out of the switch to p.To.
	Forward(p *Packet)
	// Send sends p from one node, through the switch, to another.
	Send(from, to Node, p *Packet)
	// Serve makes server p.To execute a client's request and answer it. A write
	// that the server has seen before is not applied again.
	Serve(p *Packet)
	// Every calls f once per period, which rack.rate_scale leaves unscaled.
	Every(period hw.Time, f func())
	// Program queues one update of the switch's tables, at rack.rule_rate, and
	// calls apply when it takes effect.
	Program(apply func())
	// Added counts a key that the controller made hot.
	Added()
	// Evicted counts a key that it let go.
	Evicted()

	Now() hw.Time
	// After calls f after a delay.
	After(delay hw.Time, f func())
	// Period converts a period of the control plane to the time of Now and After.
	Period(t hw.Time) hw.Time
	// RateScale returns rack.rate_scale.
	RateScale() float64
	// Patience returns how long to wait for an acknowledgement before sending again.
	Patience() hw.Time
	// WhenProgrammable calls f once the switch has finished the updates queued so far.
	WhenProgrammable(f func())
	// Rand returns a stream of random numbers of the scheme's own.
	Rand(name string) random.Stream
	// Literal reports whether the fix for a gap in the protocol is switched off.
	Literal(gap string) bool
	// Counter returns a number that the result shows under name.
	Counter(name string) *int64

	// Home returns the server that owns a key.
	Home(key uint64) Node
	// Message returns a packet of the scheme's own.
	Message(kind uint8, key uint64) *Packet
	Clone(p *Packet) *Packet
	// Free takes back a packet that goes no further.
	Free(p *Packet)
	// Shed drops a request for want of room, which counts as congestion.
	Shed(at Node, p *Packet)

	// Read puts the server's value and version of p.Key into p. The bytes may
	// come later; p then waits for them in Send.
	Read(server Node, p *Packet)
	// Write stores p's value and version.
	Write(server Node, p *Packet)
	// Version returns the version that a server holds, or 0.
	Version(server Node, key uint64) uint64
	// SetVersion changes the version, and leaves the value.
	SetVersion(server Node, key, version uint64)
	// Novelty looks a write up in the table of request ids of a server or the Switch, and enters it.
	Novelty(server Node, p *Packet) Novelty
	// Sizes returns the length of a key, and of its value at its home.
	Sizes(key uint64) (keySize, valueSize int)
	// Prefill puts into p what its key held at the start, for a warm start.
	Prefill(p *Packet)
	// Fetch reads a key at its home for the controller.
	Fetch(key uint64, done func(*Packet))

	// QueueLimit returns how many requests a server's queue holds.
	QueueLimit() int
	// Backlog returns how many requests wait at a server.
	Backlog(server Node) int
	// ServiceTime returns the inverse of a server's rate.
	ServiceTime(server Node) hw.Time
}

// Novelty says whether a server has seen a write before.
type Novelty uint8

// The kinds of Novelty.
const (
	// Fresh is a write to apply and answer.
	Fresh Novelty = iota
	// Repeated is a write to answer again.
	Repeated
	// Obsolete is a write whose client has moved on.
	Obsolete
)

// Preloader is a Scheme that can start warm.
type Preloader interface {
	// Preload is offered at most Capacity keys before the run, hottest first, each with
	// its shares of the requests. It returns whether the scheme now holds the key.
	Preload(key uint64, reads, writes float64) bool
}

// Warner is a Scheme that can explain a poor result.
type Warner interface {
	// Warning is called after the run, and may return "".
	Warning() string
}

// Recoverer is a Scheme that acts on failures.
type Recoverer interface {
	// Failed is called when the controller has noticed that a node is down.
	Failed(n Node)
	// Restart is called when it is back. The switch's tables and the cache node are then empty.
	Restart(n Node)
}

// Chained is a Scheme whose racks can form chains. It keeps a write's Extra.Stamp if that is set, and otherwise sets it.
type Chained interface {
	// Rechain is called when a rack has been taken out of the chains.
	Rechain()
}

// Spine is a Scheme with a part in the switches above the rack.
type Spine interface {
	// Spine sees requests and replies in one of them, and may Answer a request.
	Spine(spine int, p *Packet)
}
