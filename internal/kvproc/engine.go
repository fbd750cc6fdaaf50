package kvproc

import (
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/lambda"
	"github.com/kvdsim/kvdsim/internal/kvproc/station"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
)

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
		p.standIn.Complete(o.entry.Slot, size)
	} else {
		p.station.Complete(o.entry.Slot, size)
	}
	o.serveSlot()
}

// serveSlot does what the station wants next for the slot that o owns.
func (o *op) serveSlot() {
	if p := o.p; p.standIn != nil {
		p.standIn.serve(o)
	} else {
		o.act(p.station.Next(o.entry.Slot))
	}
}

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
		o.enter(modes[station.Writes], o.value)
		return
	case station.Issue:
		e.Op.issue()
	case station.Release:
		p.slots.Sub(1)
	}
	o.retire()
	p.decode()
}

// forward runs o on the value that owner holds. The execution engine takes one
// such operation per cycle, or as long as its function needs.
func (o *op) forward(owner *op) {
	p := o.p
	o.lap(&p.stats.Live.Station)
	o.mark("forwarding")
	p.stats.Live.Merged++
	o.owner = owner
	switch code := o.request.Code; {
	case !owner.present:
		o.status = wire.Absent
	case code == wire.Get:
		o.status, o.result = wire.Value, owner.value
	case code == wire.Put:
		o.status = wire.Done
		copy(owner.value, o.request.Value)
	default:
		p.d.At(o.apply(owner.value), (*forwarded)(o))
		return
	}
	p.d.At(p.engine.Book(p.d.Now(), p.cycle), (*forwarded)(o))
}

type forwarded op

func (e *forwarded) Fire() {
	o, owner := (*op)(e), e.owner
	o.lap(&o.p.stats.Live.Pipeline)
	o.reply()
	o.retire()
	owner.serveSlot()
	owner.p.decode()
}

// apply runs o's function on value, in place for an update, and sets the reply.
// It returns when the execution engine has the result.
func (o *op) apply(value []byte) hw.Time {
	p, it := o.p, &o.request
	f := &p.funcs[it.Func]
	if it.Code == wire.UpdateScalar {
		value = value[:min(len(value), lambda.ElementSize)]
	}
	o.status, o.computed = wire.Value, o.computed[:0]
	if o.entry.Effect == station.Updates {
		if it.Quiet {
			o.status = wire.Done
		} else {
			o.computed = append(o.computed, value...)
		}
	}
	switch it.Code {
	case wire.Reduce:
		o.computed = f.Reduce(o.computed, value, it.Value)
	case wire.Filter:
		o.computed = f.Filter(o.computed, value, it.Value)
	case wire.UpdateEach:
		f.UpdateEach(value, it.Value)
	default:
		f.Update(value, it.Value)
	}
	o.result = o.computed
	cycles := max((lambda.Elements(len(value))+f.Lanes-1)/f.Lanes, 1)
	return p.engine.Book(p.d.Now(), hw.Span(cycles)*p.cycle) + (hw.Span(f.Latency-1) * p.cycle).Time()
}
