package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// packet is a scheme.Packet and what the rack knows of its journey.
type packet struct {
	next    stage
	attempt uint8
	passes  uint8 // round the snake
	keySize uint8
	client  int32 // the machine
	size    int32 // of a write's value, or -1
	rack    *tor
	// due is when the node that it waits at is done with it.
	due hw.Time
	// inNodes is the time spent at servers and the cache node.
	inNodes hw.Time
	// accesses counts the NIC's answers that it waits for, and parked is what happens after them.
	accesses uint8
	parked   parking
	// fetch marks the packets of Fetch, which the scheme does not see.
	fetch bool
	// copied says that the scheme has cloned it, so its request may outlive it.
	copied bool
	// passedOn says that the scheme has given it back to the rack.
	passedOn bool

	scheme.Packet
}

// stage is where a scheduled packet arrives.
type stage uint8

const (
	spineDown stage = iota
	spineUp
	atSwitch
	atPort // of a node, for a packet that a fault delayed
	atNode // with a scheme's own message
	served // by a node whose requests overtake each other
	atClient
	turnedAround // by a client, which sends it on
)

type parking uint8

const (
	notParked parking = iota
	toSend
	toFree
)

func (p *packet) Fire() {
	switch r := p.rack; p.next {
	case atSwitch:
		r.ingress(p)
	case atClient:
		r.clients.receive(p)
	case atNode:
		r.deliver(p)
	case served:
		r.node(p.To).finish(p)
	case turnedAround:
		r.clients.sendOn(p)
	case atPort:
		r.node(p.To).admit(r.Now(), p)
	case spineDown:
		r.descend(p)
	case spineUp:
		r.ascend(p)
	}
}

func (p *packet) more() *scheme.Extra { return scheme.More(&p.Packet) }

func (p *packet) prefetch() {
	mem.Prefetch(p)
	mem.Prefetch(&p.Value)
	mem.Prefetch(&p.more().Items)
}

// fromClient tells a client's request, or its reply, from a scheme's own message.
func (p *packet) fromClient() bool { return p.more().Request != 0 }

// newPacket returns a blank packet that keeps its last value's buffer.
func (s *system) newPacket(r *tor) *packet {
	p := s.packets.Get()
	buffer := p.Value.Bytes[:0]
	*p = packet{}
	p.rack, p.Value.Bytes, p.more().Carrier = r, buffer, p
	return p
}

func (s *system) clone(p *packet) *packet {
	c := s.packets.Get()
	buffer := c.Value.Bytes
	*c = *p
	c.Value.Bytes, c.more().Carrier, c.accesses, c.passedOn = buffer, c, 0, false
	c.Value.Set(&p.Value)
	return c
}

func (s *system) free(p *packet) {
	const largestKept = 16 << 10 // or a trace's few large values would end up in every packet
	if p.accesses > 0 {
		p.parked = toFree
		return
	}
	if cap(p.Value.Bytes) > largestKept {
		p.Value.Bytes = nil
	}
	s.packets.Put(p)
}

// own returns the rack's record of a packet. A scheme may have copied or made the struct itself.
func (r *tor) own(sp *scheme.Packet) *packet {
	p, ok := scheme.More(sp).Carrier.(*packet)
	if ok && &p.Packet == sp {
		return p
	}
	made := packet{rack: r}
	if ok {
		made = *p
	}
	made.Packet = *sp
	return r.clone(&made)
}

// The bytes of a packet's payload, beside key and value.
const (
	requestHeader = 12 // operation, sizes, client slot and request id
	itemBytes     = 12 // with its key
)

// wireBytes returns what a packet costs a link.
func (s *system) wireBytes(p *packet) int {
	key := int(p.keySize)
	return s.Network.WireBytes(s.header + key + len(p.Value.Bytes) + len(p.more().Items)*(key+itemBytes))
}
