package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// forward runs o on the value that owner holds. The execution engine takes a
// cycle for each beat of the value, or as long as the function needs.
func (o *op) forward(owner *op) {
	p := o.p
	o.lap(&p.stats.Live.Station)
	o.mark("forwarding")
	p.stats.Live.Merged++
	o.owner = owner
	beats := 1
	switch code := o.request.Code; {
	case !owner.present:
		o.status = wire.Absent
	case code == wire.Get:
		o.status, o.result, beats = wire.Value, owner.value, p.beats(len(owner.value))
	case code == wire.Put:
		o.status, beats = wire.Done, p.beats(len(owner.value))
		copy(owner.value, o.request.Value)
	default:
		p.d.At(o.apply(owner.value), (*forwarded)(o))
		return
	}
	p.d.At(p.engine.Book(p.d.Now(), hw.Span(beats)*p.cycle), (*forwarded)(o))
}

type forwarded op

func (e *forwarded) Fire() {
	o, owner, p := (*op)(e), e.owner, e.p
	o.lap(&p.stats.Live.Pipeline)
	o.reply()
	o.retire()
	owner.serveSlot()
	p.decode()
}

// carry sends o's pair through the execution engine, and fires then as its first beat enters.
// The beats themselves are part of kvproc.loop_cycles, or of the reply.
func (o *op) carry(then hw.Handler) {
	p := o.p
	starts := max(p.d.Now(), p.engine.FreeAt())
	p.engine.Book(starts, hw.Span(p.beats(len(o.request.Key)+len(o.value)))*p.cycle)
	if !o.writingBack {
		o.charge(starts - p.d.Now())
	}
	p.d.At(starts, then)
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
	cycles := max((lambda.Elements(len(value))+f.Lanes-1)/f.Lanes, p.beats(len(value)))
	return p.engine.Book(p.d.Now(), hw.Span(cycles)*p.cycle) + (hw.Span(f.Latency-1) * p.cycle).Time()
}
