package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// reply sends o's answer out of its pipeline, at a beat of key and value per cycle.
// A reply of one beat waits for its turn in the open packet, and a longer one in its station entry.
func (o *op) reply() {
	p := o.p
	it := wire.Item{Code: o.status, Key: o.request.Key}
	if o.status == wire.Value {
		it.Value = o.result
	} else if o.status == wire.Done && o.request.Code == wire.Put && p.echoPuts {
		it.Value = o.request.Value
	}
	if o.trail != nil {
		o.trail("")
		o.trail = nil
	}
	// The last beat's cycle is part of kvproc.loop_cycles, or of the forward.
	lastBeat := max(p.d.Now(), p.replying.FreeAt())
	if beats := p.beats(len(it.Key) + len(it.Value)); beats > 1 {
		lastBeat = p.replying.Book(lastBeat, hw.Span(beats-1)*p.cycle)
		o.heldUntil = lastBeat
	}
	p.replying.Book(lastBeat, p.cycle)
	p.send(o, &it, lastBeat)
	p.stats.Live.Ops++
	p.d.Kernel().Progress()
}

// replyHeader is the bytes that a reply which states its sizes has before its key.
const replyHeader = 4

// pack puts a reply in the open packet. The cycles that its framing takes hold up the replies behind it.
func (p *pipeline) pack(it *wire.Item, peer int, lastBeat hw.Time) {
	if p.packing == nil {
		p.replies.AddBy(it, peer, lastBeat)
		return
	}
	cycles := 0
	first, shaped := p.replies.AddFramed(it, peer, lastBeat)
	if first {
		cycles += p.packing.PackerPacketCycles
	}
	if shaped && p.beats(replyHeader+len(it.Key)+len(it.Value)) > 1 {
		cycles += p.packing.PackerShapeCycles
	}
	p.replying.Book(p.d.Now(), hw.Span(cycles)*p.cycle)
}

type retiring op

func (e *retiring) Fire() {
	p := e.p
	(*op)(e).retire()
	p.decode()
}

// retire frees o's entry once its reply is out.
func (o *op) retire() {
	p := o.p
	if o.stored > 0 {
		p.values.Sub(o.stored)
		o.stored = 0
	}
	if o.heldUntil > p.d.Now() {
		p.stats.Live.Finished += float64(o.heldUntil - p.d.Now())
		p.d.At(o.heldUntil, (*retiring)(o))
		return
	}
	p.inFlight.Sub(1)
	o.wrote = o.wrote[:0]
	o.walk.ReturnRoom()
	if cap(o.bytes) > reuse.Long {
		o.bytes = p.longBuffers.TakeBack(o.bytes)
	}
	p.ops.Put(o)
	p.open--
	p.flushIfIdle()
}

// echo answers o in loopback.
func (o *op) echo() {
	o.status = wire.Done
	if o.request.Code == wire.Get {
		o.status, o.result = wire.Value, o.p.loopback(o.request.Key)
	}
	o.reply()
	o.retire()
}
