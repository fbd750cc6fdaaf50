// Package rack lets a program add a load-balancing scheme to kvdsim's racks.
//
// A scheme is the logic of one rack's switch, servers and controller. kvdsim
// gives it clients, links, queues, faults and stores, finds its peak throughput,
// and checks that the clients' history is linearizable. After Register, the key
// rack.scheme selects it, in kvdsim.Run and in the commands of command.Main.
package rack

import (
	"time"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// Scheme is one rack's protocol. Each method owns its packet: it passes it to one
// of Forward, Send and Serve, or drops it. The rack reuses a packet that it has
// been given. One rack's calls come one at a time, but a sweep runs many racks at once.
type Scheme interface {
	// Switch is called with every packet that enters the top-of-rack switch.
	Switch(p *Packet)
	// Receive is called when node p.To has taken p from its queue.
	Receive(p *Packet)
}

type (
	// Packet is one datagram. Its fields are:
	//
	//	Op              Get or Put; a delete is a Put of an absent Value
	//	Reply           set on an answer to a client
	//	From, To, Home  the ends of this journey, and the server that owns the key
	//	Key             a uint64: the first eight bytes of the key, from which the rest follows
	//	Value           what a Put writes, or a reply to a Get has read
	//	Kind            a uint8 for the scheme's use; 0 in a client's new request
	//	Version, Tag    two uint64s for the scheme's use
	//
	// p.Answer(node) turns a request into its reply. A scheme may also send a new
	// Packet of its own, with no Op, to any node but Client.
	Packet = scheme.Packet
	// Value has the fields Bytes and Absent. Copy one with v.Set(&other), which
	// keeps the record of its write that the checker needs.
	Value = scheme.Value
	// Node is a server's number, from 0, or one of the constants.
	Node = scheme.Node
)

// The operations of a Packet.
const (
	Get = scheme.Get
	Put = scheme.Put
)

// The nodes that are not servers. A reply from Switch or Cache counts as a cache hit.
const (
	Client     = scheme.Client
	Switch     = scheme.Switch
	Controller = scheme.Controller
	// Cache is a fast server of rate rack.cache_rate, with no store.
	Cache = scheme.Cache
)

// Rack is what a scheme may ask of its rack.
type Rack struct{ rack scheme.Rack }

// Register makes name a value of rack.scheme. build is called for each rack of
// each run, those of the search for the peak included, and its scheme must depend
// on nothing but the Rack. Register panics if the name is taken, or is not of
// lower-case letters, digits, - and _.
func Register(name string, build func(*Rack) Scheme) {
	if build == nil {
		panic("rack.Register: build is nil")
	}
	rack.Register(name, func(r scheme.Rack) scheme.Scheme { return build(&Rack{r}) })
}

// Servers returns rack.servers.
func (r *Rack) Servers() int { return r.rack.Servers() }

// Capacity returns rack.cache_items: how many keys the scheme may hold.
func (r *Rack) Capacity() int { return r.rack.Capacity() }

// Forward sends p out of the switch to p.To.
func (r *Rack) Forward(p *Packet) { r.rack.Forward(p) }

// Send sends p from a server, the cache node or the controller, through the switch, to another node.
func (r *Rack) Send(from, to Node, p *Packet) { r.rack.Send(from, to, p) }

// Serve makes server p.To execute a client's request on its own store, and
// answer it. A write that the server has seen before is not applied again.
func (r *Rack) Serve(p *Packet) { r.rack.Serve(p) }

// Every calls f once per period of the control plane's time, up to an hour.
func (r *Rack) Every(period time.Duration, f func()) {
	r.rack.Every(hw.Time(min(period, time.Hour))*hw.Nanosecond, f)
}

// AddKey queues the update of the switch's tables that makes a key hot. The
// switch takes rack.rule_rate of them a second; apply is called when this one
// takes effect. It counts in hot_set_changes.
func (r *Rack) AddKey(apply func()) {
	r.rack.Program(func() {
		r.rack.Added()
		apply()
	})
}

// EvictKey is as AddKey, for a key that is let go.
func (r *Rack) EvictKey(apply func()) {
	r.rack.Program(func() {
		r.rack.Evicted()
		apply()
	})
}
