package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// decoder takes operations into its pipeline, at a beat of key and value per cycle,
// while the station and the transmit buffer have room. A lone pipeline's decoder
// reads the packets itself. Each of several has a queue, which the ingress fills.
type decoder struct {
	queue  reuse.Queue[*op]
	queued *hw.Gauge // its beats, or nil if there is no queue
	clock  *hw.Serial
	// interval is the least cycles between operations: that of the slower of decoding and hashing.
	interval int
	tick     *hw.Alarm
	// asleepUntil is when the next operation is ready, if the tick is set for that.
	asleepUntil hw.Time
	stalled     *op // by a conflict, with out-of-order execution off, or by a stand-in that is behind
	stall       *hw.Gauge
}

// decode admits the next operation if it can. Whatever stops it calls it again.
func (p *pipeline) decode() {
	if p.d.Now() >= p.asleepUntil {
		p.wake()
	}
}

func (p *pipeline) wake() {
	p.asleepUntil = 0
	for p.inFlight.Free() > 0 && p.stalled == nil && !p.cable.Congested() {
		ready, now := p.clock.FreeAt(), p.d.Now()
		switch {
		case p.queued == nil && p.packets.Len() > 0:
			ready = max(ready, p.packetReady())
		case p.queue.Len() == 0:
			return
		}
		if p.ports != nil {
			ready = max(ready, p.ports.admitted)
		}
		if ready > now {
			p.tick.Set(ready)
			p.asleepUntil = ready
			return
		}
		o := p.take()
		if o == nil {
			return
		}
		p.clock.Book(now, hw.Span(max(p.beats(len(o.bytes)), p.interval, o.parseCycles))*p.cycle)
		p.inFlight.Add(1)
		p.admit(o)
		if p.blocked != nil && p.blocked.p == p {
			p.spread()
		}
	}
}

// take returns the next operation, or nil if its packet is malformed.
func (p *pipeline) take() *op {
	if p.queued == nil {
		return p.nextOp()
	}
	o := p.queue.Pop()
	p.queued.Sub(p.queueRoomFor(o))
	p.backlog += p.d.Now() - o.since
	o.lap(&p.stats.Live.Queue)
	return o
}

// queueRoomFor returns the beats that o takes in the queue. One that is longer than the queue streams through it alone.
func (p *pipeline) queueRoomFor(o *op) int { return min(p.beats(len(o.bytes)), p.queued.Depth) }
