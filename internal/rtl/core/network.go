package core

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// network is the MAC. A packet takes kvproc.ingress_latency to reach the core, and a reply leaves once it is whole.
type network struct {
	// arriving packets are in the ingress, and offered ones wait at the core's port.
	arriving reuse.Queue[arrival]
	offered  reuse.Queue[*ethernet.Packet]
	replies  *ethernet.Cable
	reply    *ethernet.Packet // nil between packets
	reader   wire.Decoder
	// Operations so far, and those of them in the ingress.
	opsReceived, opsSent, opsArriving int64
}

type arrival struct {
	packet *ethernet.Packet
	ops    int64
}

func (b *bridge) unanswered() int64 { return b.opsReceived - b.opsSent }

func (b *bridge) ReplyOn(cable *ethernet.Cable, _ ethernet.Config) { b.replies = cable }

func (b *bridge) Receive(p *ethernet.Packet) {
	var (
		it  wire.Item
		ops int64
	)
	for b.reader.Reset(wire.Requests, p.Payload); b.reader.More(); ops++ {
		err := b.reader.Next(&it)
		if err == nil {
			err = checkOperation(&it)
		}
		if err != nil {
			b.d.Kernel().Fail(err)
			return
		}
	}
	b.opsReceived += ops
	b.opsArriving += ops
	b.stats.Live.Network += float64(ops) * float64(p.Arrived-p.Queued)
	b.backlog += hw.Time(ops) * (p.Started - p.Queued)
	b.arriving.Push(arrival{p, ops})
	b.wake()
}

// feedPackets offers the core the packets that leave the ingress before end.
func (b *bridge) feedPackets(end hw.Time) {
	for b.arriving.Len() > 0 {
		ready := b.arriving.Front().packet.Arrived + b.config.KVProc.IngressLatency
		if ready >= end {
			return
		}
		next := b.arriving.Pop()
		b.opsArriving -= next.ops
		b.offered.Push(next.packet)
		for rest := next.packet.Payload; len(rest) > 0; {
			m := message{kind: rxKind, cycle: b.cycleAt(ready), flags: flagIf(len(rest) <= hw.LineSize, isLast)}
			m.count = uint16(copy(m.data[:], rest))
			rest = rest[m.count:]
			b.sim.send(&m)
		}
	}
}

// transmit takes a beat of replies.
func (b *bridge) transmit(m *message) error {
	if b.reply == nil {
		b.reply = b.replies.NewPacket()
	}
	p := b.reply
	p.Payload = append(p.Payload, m.data[:m.count]...)
	if len(p.Payload) > max(b.config.Network.MaxPayload(), largestReply) {
		return b.failure("packet", "sent a packet that is longer than a frame")
	}
	if m.flags&isLast == 0 {
		return nil
	}
	var it wire.Item
	for b.reader.Reset(wire.Replies, p.Payload); b.reader.More(); b.opsSent++ {
		if err := b.reader.Next(&it); err != nil {
			return b.failure("packet", "sent a malformed packet: %v", err)
		}
	}
	if len(p.Payload) == 0 || b.unanswered() < b.opsArriving {
		return b.failure("packet", "sent a packet that nothing asked for")
	}
	b.reply, b.fruitless = nil, 0
	b.replies.Send(p)
	b.d.Kernel().Progress()
	return nil
}
