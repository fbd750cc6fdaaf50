// Package rack lets a program add a load-balancing scheme to kvdsim's racks.
//
// A scheme is the logic of one rack's switch, servers and controller. kvdsim
// gives it clients, links, queues, faults and stores, finds its peak throughput,
// and checks that the clients' history is linearizable. After Register, the key
// rack.scheme selects it, in kvdsim.Run and in the commands of command.Main.
//
// The built-in NetCache is written on this package alone, and examples/writeback is a shorter scheme.
package rack

import (
	"fmt"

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
	// p.Answer(node) turns a request into its reply. A request that returns to its client
	// without that is sent again at once. A scheme may also send a Packet of its own to any node but Client.
	Packet = scheme.Packet
	// Value has the fields Bytes and Absent. Copy one with v.Set(&other), which
	// keeps the record of its write that the checker needs.
	Value = scheme.Value
	// Node is a server's number, from 0, or one of the constants.
	Node = scheme.Node
)

// The operations of a Packet.
const (
	// None is a message that touches no store, and takes none of a server's time.
	None = scheme.None
	Get  = scheme.Get
	Put  = scheme.Put
)

// The nodes that are not servers. A reply from Switch or Cache counts as a cache hit.
const (
	Client     = scheme.Client
	Switch     = scheme.Switch
	Controller = scheme.Controller
	// Cache is a fast server of rate rack.cache_rate, with no store.
	Cache = scheme.Cache
)

// Preloader is a Scheme that can start warm. Any other starts cold, and is
// given time to settle before its peak is measured.
type Preloader interface {
	// Preload is offered at most Capacity keys before the run, hottest first, each with its
	// shares of the requests. It returns whether the scheme now holds the key. Use Prefill for the value.
	Preload(key uint64, reads, writes float64) bool
}

// Spine is a Scheme with a part in the switches above its rack, where there are several racks.
type Spine interface {
	// Spine sees the requests for this rack's keys and their replies, in the spine switch of that
	// number. A client always uses the same one. It may Answer a request, and does not own p.
	Spine(spine int, p *Packet)
}

// Recoverer is a Scheme that acts on failures. While a node is down, packets to and from it are lost.
type Recoverer interface {
	// Failed is called once a server, the Cache or the Switch has been down for rack.failure.detection.
	Failed(n Node)
	// Restart is called when it is back. A server still has its store;
	// a fair scheme forgets what it kept in the Cache or the Switch.
	Restart(n Node)
}

// Warner is a Scheme that can explain a poor result.
type Warner interface {
	// Warning is called after the run. Unless it is "", it joins the result's warnings.
	Warning() string
}

// Register makes name a value of rack.scheme. build is called for each rack of
// each run, those of the search for the peak included, and its scheme must depend
// on nothing but the Rack. Register panics if the name is taken, or is not of
// lower-case letters, digits, - and _.
func Register(name string, build func(*Rack) Scheme) {
	register(build != nil, scheme.Plugin{Name: name, Build: func(h *scheme.Handle, _ any) scheme.Scheme { return build((*Rack)(h)) }})
}

// RegisterWithKeys is Register for a scheme with config keys of its own, in the table rack.NAME,
// so its name can have no -. They work as any others do, in files, --set and sweeps.
//
// K is a struct. Each field has the tags toml and doc, and may have range or oneof.
// If K has a method Validate() error, that is part of a config's validation.
func RegisterWithKeys[K any](name string, defaults K, build func(*Rack, K) Scheme) {
	register(build != nil, scheme.Plugin{
		Name: name, Keys: defaults,
		Build: func(h *scheme.Handle, keys any) scheme.Scheme {
			own, ok := keys.(K)
			if !ok {
				panic(fmt.Sprintf("rack.RegisterWithKeys(%q): the defaults must be a struct, not %T", name, defaults))
			}
			return build((*Rack)(h), own)
		},
	})
}

func register(builds bool, p scheme.Plugin) {
	if !builds {
		panic("rack.Register: build is nil")
	}
	if err := scheme.Register(p); err != nil {
		panic(fmt.Sprintf("rack.Register(%q): %v", p.Name, err))
	}
}
