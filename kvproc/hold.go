package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// hold keeps the reply to an operation until the link has acknowledged the writes
// that it sent to the host. That costs no TLP. A write to the cache needs no wait.
//
// Only the reply waits, in the transmit buffer: the operation leaves the station as
// usual. Later replies of its slot wait behind it, so those of one key stay in order.
type hold struct {
	writes  board.Writes // nil if replies never wait
	waiting reuse.Queue[*heldReply]
	bySlot  []int32 // how many of them each slot has
	spare   reuse.Pool[heldReply]
}

type heldReply struct {
	item            wire.Item
	bytes           []byte // of its key and value
	from            *pipeline
	peer            int
	slot            uint32
	write           uint64 // the number of the last write that it waits for
	since, lastBeat hw.Time
}

func (p *Processor) initHold(writes board.Writes) {
	p.queuesWrites = p.config.PutReply == "queued"
	if p.config.PutReply == "acked" && writes != nil {
		p.hold = hold{writes: writes, bySlot: make([]int32, p.config.StationSlots)}
		writes.Watch(hw.Func(p.releaseReplies))
	}
}

// written is where an operation wrote.
type written struct {
	addr   uint64
	length int
}

// noteWrite remembers the access that o is about to make, if it is a write.
func (o *op) noteWrite() {
	if o.access.Write && o.p.hold.writes != nil {
		o.wrote = append(o.wrote, written{o.access.Addr, len(o.access.Data)})
	}
}

// lastWriteOf returns the number of o's last write to the host, or 0 if all are acknowledged.
func (h *hold) lastWriteOf(o *op) (write uint64) {
	for _, w := range o.wrote {
		write = max(write, h.writes.Last(w.addr, w.length))
	}
	if write == 0 || write <= h.writes.Acked() {
		return 0
	}
	return write
}

// send passes o's reply to the network, now or when its writes are acknowledged. It has left its pipeline by lastBeat.
func (p *Processor) send(o *op, it *wire.Item, lastBeat hw.Time) {
	h, slot := &p.hold, o.entry.Slot
	var write uint64
	if len(o.wrote) > 0 {
		write = h.lastWriteOf(o)
	}
	if write == 0 && (h.waiting.Len() == 0 || h.bySlot[slot] == 0) {
		o.p.pack(it, o.peer, lastBeat)
		return
	}
	r := h.spare.Get()
	r.item, r.peer, r.slot, r.write = *it, o.peer, slot, write
	r.from, r.since, r.lastBeat = o.p, p.d.Now(), lastBeat
	r.bytes = append(append(r.bytes[:0], it.Key...), it.Value...)
	r.item.Key, r.item.Value = r.bytes[:len(it.Key)], r.bytes[len(it.Key):]
	h.waiting.Push(r)
	h.bySlot[slot]++
	p.cable.Reserve(len(r.bytes))
}

// releaseReplies sends the replies whose writes are acknowledged, in order.
func (p *Processor) releaseReplies() {
	h := &p.hold
	if h.waiting.Len() == 0 {
		return
	}
	for acked := h.writes.Acked(); h.waiting.Len() > 0 && h.waiting.Front().write <= acked; {
		r := h.waiting.Pop()
		h.bySlot[r.slot]--
		p.stats.Live.Memory += float64(p.d.Now() - r.since)
		p.cable.Reserve(-len(r.bytes))
		r.from.pack(&r.item, r.peer, max(r.lastBeat, p.d.Now()))
		h.spare.Put(r)
	}
	p.flushIfIdle()
	p.cable.OnSent.Fire() // the transmit buffer may have room again
}

// flushIfIdle sends the open packet of replies if nothing is left to answer, since it then has no reason to wait.
func (p *Processor) flushIfIdle() {
	if p.open == 0 && p.packets.Len() == 0 && p.hold.waiting.Len() == 0 {
		p.replies.Flush()
	}
}
