package kvproc

import (
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/wire"
)

var effects = [...]station.Effect{
	wire.Get: station.Reads, wire.Put: station.Writes, wire.Delete: station.Removes,
	wire.UpdateScalar: station.Updates, wire.UpdateVector: station.Updates, wire.UpdateEach: station.Updates,
	wire.Reduce: station.Reads, wire.Filter: station.Reads,
}

// admit puts o in the station.
func (p *pipeline) admit(o *op) {
	if p.loopback != nil {
		o.echo()
		return
	}
	it, e := &o.request, &o.entry
	e.Effect, e.Key, e.Size = effects[it.Code], it.Key, len(it.Value)
	switch {
	case p.station == nil:
		p.stalled = o
		p.stall.Add(1)
		p.unstall()
	case p.standIn != nil:
		p.standIn.admit(o)
	case p.ports != nil:
		p.ports.admit(o, p.station.Admit(e))
	case p.station.Admit(e):
		p.slots.Add(1)
		o.issue()
	}
}

// unstall issues the stalled operation if its conflict is over. Only plain GETs
// may overlap: their replies are alike, so it does not matter which comes first.
func (p *pipeline) unstall() {
	if o := p.stalled; o != nil && p.scoreboard.Enter(o.entry.Slot, o.request.Code != wire.Get) {
		p.stalled = nil
		p.stall.Sub(1)
		o.issue()
	}
}

// complete tells the station that o, the owner of its slot, has left the main pipeline.
func (o *op) complete() {
	p := o.p
	if p.station == nil {
		p.scoreboard.Leave(o.entry.Slot)
		o.retire()
		p.unstall()
		p.decode()
		return
	}
	size := station.Absent
	if o.present {
		size = len(o.value)
	}
	if p.standIn != nil {
		p.standIn.complete(o, size)
		return
	}
	if !o.holdsValue(size) && (!p.station.HasChain(o.entry.Slot) || !o.storeValue(size)) {
		size = station.NotHeld
	}
	p.station.Complete(o.entry.Slot, size)
	o.serveSlot()
}

// holdsValue reports whether o's value is kept for the operations that wait in its slot. One beat fits o's own entry.
func (o *op) holdsValue(size int) bool { return o.p.beats(size) == 1 || o.stored > 0 }

// storeValue takes room in the value store for a longer value. One that finds none is not forwarded.
func (o *op) storeValue(size int) bool {
	p := o.p
	beats := p.beats(size)
	if p.values == nil || p.values.Free() < beats {
		return false
	}
	o.stored = beats
	p.values.Add(beats)
	return true
}

// serveSlot does what the station wants next for the slot that o owns.
func (o *op) serveSlot() {
	p := o.p
	if p.standIn != nil {
		p.standIn.serve(o)
		return
	}
	action, e := p.station.Next(o.entry.Slot)
	if p.ports != nil {
		p.ports.serve(o, action, e)
		return
	}
	if action == station.Release {
		p.slots.Sub(1)
	}
	o.act(action, e)
}

type writingBack op

func (e *writingBack) Fire() { (*op)(e).enter(modes[station.Writes], e.value) }

func (o *op) act(action station.Action, e *station.Entry[*op]) {
	p := o.p
	switch action {
	case station.Forward:
		e.Op.forward(o)
		return
	case station.WriteBack:
		// The value may lie in the walk's buffers, which the new walk reads into.
		o.changed = append(o.changed[:0], o.value...)
		o.value, o.writingBack = o.changed, true
		if p.carriesAll {
			o.carry((*writingBack)(o))
		} else {
			(*writingBack)(o).Fire()
		}
		return
	case station.Issue:
		e.Op.issue()
	}
	o.retire()
	p.decode()
}
