package scheme

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Node is an address in a rack: a server's number, or one of the constants.
type Node int32

// The nodes that are not servers.
const (
	Client Node = -1 - iota
	Switch
	Controller
	// Cache is a fast server of rate rack.cache_rate.
	Cache
)

// Op is what a packet asks of a store.
type Op uint8

// The operations. A delete is a Put of an absent Value.
const (
	// None is a message that touches no store, and takes none of a server's time.
	None Op = iota
	Get
	Put
)

// Value is what a key holds.
type Value struct {
	Bytes  []byte
	Absent bool

	write uint32
}

// Set makes v a copy of other.
func (v *Value) Set(other *Value) {
	v.Bytes, v.Absent, v.write = append(v.Bytes[:0], other.Bytes...), other.Absent, other.write
}

// Packet is one datagram.
type Packet struct {
	Op Op
	// Reply is set on an answer to a client. A request that returns to its client
	// without it is sent again at once, with its Kind.
	Reply bool
	// Kind is the scheme's to use. It is 0 in a client's new request.
	Kind uint8
	// From and To are the ends of this journey; Home is the server that owns Key.
	From, To, Home Node
	// Key is the first eight bytes of the key, from which the rest follows.
	Key uint64
	// Version and Tag are header fields for the scheme's use.
	Version, Tag uint64
	Value        Value

	extra Extra
}

// Answer turns a request into its reply from the given node. The reply to a Get carries p.Value.
func (p *Packet) Answer(from Node) {
	p.Reply, p.From, p.To = true, from, Client
	if p.Op == Put {
		p.Value.Bytes = p.Value.Bytes[:0]
	}
}

// Extra is the part of a packet that only the rack and the built-in schemes see.
type Extra struct {
	// Carrier is the rack's own record of the packet.
	Carrier any
	// Request numbers the requests of one client Slot, from 1. It is 0 in a scheme's own message.
	Request uint32
	Slot    int32
	// Epoch is how many times the switch had restarted when the request was first sent.
	Epoch uint16
	// Twin marks the further copies of a write that goes to several servers.
	Twin bool
	// Stamp is the version that the head of a chain gave a write.
	Stamp uint64
	// Load is what a server says of itself in a reply, or a key's count in a report.
	Load int64
	// Expiry is the end of a lease.
	Expiry hw.Time
	// Items is the body of a report or a batch. It is not changed once sent.
	Items []Item
}

// Item is one key of a report or a batch.
type Item struct {
	Key, Tag, Version uint64
	Load              float64
}

// More returns the rest of a packet. It is no method, so that the public API does not grow.
func More(p *Packet) *Extra { return &p.extra }

// Origin returns the number of the write that made a value; the prefill is 0.
// It travels beside the bytes for the checker, as a short value has no room for
// it. It takes no room on the wire, and no scheme acts on it.
func Origin(v *Value) *uint32 { return &v.write }

// Hash returns the hash of a key that a header field of that many bits carries.
func Hash(key uint64, bits int) uint64 { return random.Mix(key^0x5bd1e9955bd1e995) >> (64 - bits) }
