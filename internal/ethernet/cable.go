package ethernet

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// Packet is one message on a Cable: one frame, or several for a larger payload.
type Packet struct {
	Payload []byte
	// Peer tells apart the clients behind one port. A reply carries its request's.
	Peer int
	// Queued is when Send took the packet, Started when its first bit left, and
	// Arrived when its last bit came in.
	Queued, Started, Arrived hw.Time
	// Lost is set by Send if a fault will destroy the packet.
	Lost bool

	cable *Cable
	size  int // of Payload when it was sent
}

// Cable is one direction of a lossless Ethernet link, from one domain to
// another. The sender holds credits for the receiver's buffer, so that buffer
// must cover the bytes under way as well.
type Cable struct {
	// OnSent, if set, fires in the sender's domain when a packet has left.
	OnSent hw.Handler
	// OnLoss, if set, gets each lost packet in place of the receiver, and must Release it.
	OnLoss func(*Packet)

	config       Config
	from, to     *hw.Domain
	deliver      func(*Packet)
	perByte      hw.Span
	wire         *hw.Serial
	paused       reuse.Queue[*Packet]
	queued       int       // bytes at the sender
	backlog      *hw.Gauge // those of them in its buffer
	received     *hw.Gauge // bytes at the receiver
	held         *hw.Gauge // 1 while a full buffer holds the sender up
	unpaid       int       // bytes that the sender does not yet know to be released
	faults       *fault.Injector
	probe        *tap.Hook[PacketEvent]
	packets      reuse.Pool[Packet]
	longPayloads reuse.Buffers
}

// NewCable returns a cable that calls deliver, in domain to, with each packet.
// The Lookahead of both domains must not exceed the cable's delay.
func NewCable(config Config, from, to *hw.Domain, deliver func(*Packet)) *Cable {
	c := &Cable{
		config: config, from: from, to: to, deliver: deliver, faults: fault.Of(from), probe: Probe(from),
		perByte:  config.Rate.PerByte(),
		wire:     from.NewSerial(),
		backlog:  from.NewGauge("network.tx_buffer", int(config.TxBuffer), 8),
		held:     from.NewGauge("network.held", 1, 0),
		received: to.NewGauge("network.rx_buffer", int(config.RxBuffer), 8),
	}
	from.Waits("network", func() string {
		if c.paused.Len() == 0 {
			return ""
		}
		return fmt.Sprintf("%d packets wait for room in the receive buffer of %s", c.paused.Len(), to.Name())
	})
	return c
}

// NewPacket returns an empty packet for Send.
func (c *Cable) NewPacket() *Packet {
	p := c.packets.Get()
	if p.cable == nil {
		p.cable = c
		if c.config.Batch.Or(0) != 1 {
			p.Payload = make([]byte, 0, c.config.FrameSize)
		}
	}
	p.Payload, p.Peer = p.Payload[:0], 0
	return p
}

// Grow returns a payload with room for size bytes in all.
func (c *Cable) Grow(payload []byte, size int) []byte { return c.longPayloads.Grow(payload, size) }

// Send queues a packet. It never refuses; a sender that models its buffer
// stops making packets while the cable is Congested.
func (c *Cable) Send(p *Packet) {
	p.Queued, p.size = c.from.Now(), len(p.Payload)
	if c.faults.On {
		p.Lost = c.faults.LosesPacket((p.size-1)/c.config.MaxPayload() + 1)
	}
	c.queue(p.size)
	c.paused.Push(p)
	c.transmit()
}

// queue counts bytes at the sender. What the buffer has no room for waits where
// it was made, which is why the sender must stop.
func (c *Cable) queue(bytes int) {
	c.queued += bytes
	c.backlog.Add(min(c.queued, c.backlog.Depth) - c.backlog.Level())
}

// Reserve counts bytes that wait in the sender's buffer before they are in a packet. A negative number frees them.
func (c *Cable) Reserve(bytes int) {
	c.queue(bytes)
	c.noteHeld()
}

// Congested reports whether the sender's buffer is full.
func (c *Cable) Congested() bool { return c.backlog.Free() <= 0 }

// FreeAt returns when the wire has sent all that it has started on.
func (c *Cable) FreeAt() hw.Time { return c.wire.FreeAt() }

// Utilization returns the wire's busy share of the sender's last measurement.
func (c *Cable) Utilization() float64 { return c.wire.Utilization }

// Held returns the share of that window in which either buffer was full.
func (c *Cable) Held() float64 { return c.held.Utilization() }

// transmit sends what the receiver has room for. A packet larger than the whole
// buffer goes when the buffer is empty.
func (c *Cable) transmit() {
	for c.paused.Len() > 0 {
		p := c.paused.Front()
		if c.unpaid > 0 && c.unpaid+p.size > int(c.config.RxBuffer) {
			break
		}
		c.paused.Pop()
		c.unpaid += p.size
		p.Started = max(c.from.Now(), c.wire.FreeAt())
		for left := c.config.WireBytes(p.size); left > 0; left -= int(hw.MiB) { // an hw.Span is too short for more
			c.wire.Book(p.Started, hw.Span(min(left, int(hw.MiB)))*c.perByte)
		}
		c.from.At(c.wire.FreeAt(), (*packetSent)(p))
	}
	c.noteHeld()
}

func (c *Cable) noteHeld() {
	held := 0
	if c.paused.Len() > 0 || c.Congested() {
		held = 1
	}
	c.held.Add(held - c.held.Level())
}

type (
	packetSent     Packet
	packetArrived  Packet
	packetReleased Packet
)

func (e *packetSent) Fire() {
	c := e.cable
	c.probe.Tell(PacketEvent{(*Packet)(e), c.to})
	c.queue(-e.size)
	c.noteHeld()
	c.to.At(c.from.Now()+c.config.Delay, (*packetArrived)(e))
	if c.OnSent != nil {
		c.OnSent.Fire()
	}
}

func (e *packetArrived) Fire() {
	c := e.cable
	e.Arrived = c.to.Now()
	c.received.Add(e.size)
	switch p := (*Packet)(e); {
	case !p.Lost:
		c.deliver(p)
	case c.OnLoss != nil:
		c.OnLoss(p)
	default:
		p.Release()
	}
}

// Release frees the packet's room in the receive buffer. The receiver calls it
// once, and must not use the packet afterwards.
func (p *Packet) Release() {
	c := p.cable
	c.received.Sub(p.size)
	c.from.At(c.to.Now()+c.config.Delay, (*packetReleased)(p))
}

func (e *packetReleased) Fire() {
	c := e.cable
	c.unpaid -= e.size
	if cap(e.Payload) > 2*int(c.config.FrameSize) { // more than a packet of short items grows to
		e.Payload = c.longPayloads.TakeBack(e.Payload)
	}
	c.packets.Put((*Packet)(e))
	c.transmit()
}

// PacketEvent is a packet whose last bit has left its sender.
type PacketEvent struct {
	*Packet
	To *hw.Domain
}

// Probe returns the hook that is told of each packet that leaves a domain.
func Probe(d *hw.Domain) *tap.Hook[PacketEvent] { return hw.Local[tap.Hook[PacketEvent]](d) }
