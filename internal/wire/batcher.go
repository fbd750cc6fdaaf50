package wire

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Batcher packs items into packets for one cable. A packet leaves when it has
// its batch of items, when another like the last would not fit its frame, or
// when it has waited out the timeout and the wire is idle. An item larger than
// a frame goes alone.
type Batcher struct {
	// OnSend, if set, is called as each packet is handed to the cable.
	OnSend func(p *ethernet.Packet, items int)

	d        *hw.Domain
	cable    *ethernet.Cable
	dialect  Dialect
	room     int
	batch    int
	timeout  hw.Time
	alarm    *hw.Alarm
	deadline hw.Time

	packet  *ethernet.Packet // nil if none is open
	encoder Encoder
	items   int
	peer    int
	// answerRoom is the bytes that the replies to the open packet leave of a frame, and -1 if none is open.
	answerRoom int
	joined     hw.Time // the sum over its items of when they came, from the deadline
	waited     *hw.Counters[hw.Time]

	whole   hw.Time                   // when the last byte of every item so far is there
	closed  reuse.Queue[closedPacket] // wait for that
	delayed *hw.Counters[hw.Time]
}

type closedPacket struct {
	*ethernet.Packet
	items int
}

// NewBatcher returns a batcher that sends from domain d.
func NewBatcher(d *hw.Domain, c ethernet.Config, cable *ethernet.Cable, dialect Dialect) *Batcher {
	b := &Batcher{
		d: d, cable: cable, dialect: dialect, room: c.MaxPayload(), batch: c.Batch.Or(c.MaxPayload()),
		answerRoom: -1, timeout: c.BatchTimeout, waited: hw.NewCounters[hw.Time](d), delayed: hw.NewCounters[hw.Time](d),
	}
	b.alarm = d.NewAlarm(b.expire)
	return b
}

// Waited returns the time that items spent in open packets over the last measurement.
func (b *Batcher) Waited() hw.Time { return b.waited.Closed }

// Delayed returns the time that they then spent in closed packets, waiting for the last bytes.
func (b *Batcher) Delayed() hw.Time { return b.delayed.Closed }

// shapeSize is the most that an item which fits a frame spends on its shape.
const shapeSize = 5

// Add packs an item for a peer. answer is the size that its reply should have:
// a client asks no more in one packet than one packet can answer.
func (b *Batcher) Add(it *Item, peer, answer int) { b.add(it, peer, answer, 0) }

func (b *Batcher) add(it *Item, peer, answer int, whole hw.Time) {
	size, before := 1+len(it.Key)+len(it.Value), len(b.encoder.Packet)
	if before+size > b.room || answer > b.answerRoom || peer != b.peer {
		b.start(it, peer)
	} else if b.encoder.Append(it); len(b.encoder.Packet) > b.room { // it needed a shape of its own
		b.encoder.Packet = b.encoder.Packet[:before]
		b.start(it, peer)
	}
	b.items++
	b.whole = max(b.whole, whole)
	b.answerRoom -= answer
	b.joined += b.d.Now() - b.deadline
	if b.items == b.batch || len(b.encoder.Packet)+size > b.room || answer > b.answerRoom {
		b.Flush()
	}
}

// AddBy packs an item whose last byte is there only at the given time. Its packet, and those after it, leave no sooner.
func (b *Batcher) AddBy(it *Item, peer int, whole hw.Time) { b.add(it, peer, 0, whole) }

// AddFramed is AddBy, and reports whether the item is its packet's first, and whether it states its sizes.
func (b *Batcher) AddFramed(it *Item, peer int, whole hw.Time) (first, shaped bool) {
	before := b.encoder.last
	b.add(it, peer, 0, whole)
	first, after := b.items == 1, &b.encoder.last
	return first, first || after.keySize != before.keySize || after.valueSize != before.valueSize
}

// start sends the open packet, and opens another with an item.
func (b *Batcher) start(it *Item, peer int) {
	b.Flush()
	b.packet = b.cable.NewPacket()
	b.packet.Peer, b.peer = peer, peer
	b.encoder.Reset(b.dialect, b.packet.Payload)
	if size := 1 + len(it.Key) + len(it.Value); size > b.room {
		b.encoder.Packet = b.cable.Grow(b.encoder.Packet, size+mostBeside)
	}
	b.encoder.Append(it)
	b.items, b.answerRoom, b.joined, b.deadline = 0, b.room-shapeSize, 0, b.d.Now()+b.timeout
	if b.batch > 1 {
		b.alarm.Set(b.deadline)
	}
}

func (b *Batcher) expire() {
	if due := max(b.deadline, b.cable.FreeAt()); due <= b.d.Now() {
		b.Flush()
	} else if b.packet != nil {
		b.alarm.Set(due)
	}
}

// Flush sends the open packet, if there is one.
func (b *Batcher) Flush() {
	if b.packet == nil {
		return
	}
	leaves := max(b.d.Now(), b.whole)
	b.waited.Live += hw.Time(b.items)*(b.d.Now()-b.deadline) - b.joined
	b.delayed.Live += hw.Time(b.items) * (leaves - b.d.Now())
	b.packet.Payload = b.encoder.Packet
	p := closedPacket{b.packet, b.items}
	b.packet, b.answerRoom = nil, -1
	if leaves == b.d.Now() && b.closed.Len() == 0 {
		b.send(p)
		return
	}
	b.closed.Push(p)
	b.d.At(leaves, (*packetWhole)(b))
}

type packetWhole Batcher

func (e *packetWhole) Fire() { (*Batcher)(e).send(e.closed.Pop()) }

func (b *Batcher) send(p closedPacket) {
	b.cable.Send(p.Packet)
	if b.OnSend != nil {
		b.OnSend(p.Packet, p.items)
	}
}
