package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/station"
)

// skid is how many decoded operations may wait for a StandIn: one on offer, and one behind it.
const skid = 2

// standIn clocks a StandIn while it has questions, and carries out its decisions.
// An answer after one cycle comes at once, as the model's own does: that cycle
// is part of kvproc.loop_cycles, or of the forward.
type standIn struct {
	station.StandIn
	p    *pipeline
	edge *hw.Alarm
	// period is the cycle, rounded up. So a forward, which takes one cycle, is over
	// by the next edge, and the serve that follows it does not miss that edge.
	period hw.Time
	// next is the earliest time of the next edge.
	next     hw.Time
	stepping bool
	// These are busy in the cycles with an admit on offer, and with a serve.
	admitting, serving *hw.Serial
	// detours has the owner of each operation that was to be forwarded, and found no value to run on.
	// The design's ports can't say that the value store is full, so that operation goes through the main pipeline.
	detours map[*op]*op
}

func newStandIn(p *pipeline, design station.StandIn) *standIn {
	s := &standIn{StandIn: design, p: p, period: p.cycle.Time(), admitting: p.d.NewSerial(), serving: p.d.NewSerial(), detours: map[*op]*op{}}
	if s.period.Span() < p.cycle {
		s.period++
	}
	s.edge = p.d.NewAlarm(s.step)
	return s
}

func (s *standIn) admit(o *op) {
	e := &o.entry
	s.Admit(&station.Entry[any]{Op: o, Slot: e.Slot, Effect: e.Effect, Key: e.Key, Size: e.Size})
	if s.Pending().Admits >= skid {
		s.p.stalled = o
	}
	s.wake()
}

// complete takes an owner, its write-back or a detour from the main pipeline.
func (s *standIn) complete(o *op, size int) {
	owner := s.detours[o]
	if owner == nil {
		s.Complete(o.entry.Slot, size)
		s.serve(o)
		return
	}
	delete(s.detours, o)
	owner.changed = append(owner.changed[:0], o.value...)
	owner.value = owner.changed
	o.retire()
	s.serve(owner)
	s.p.decode()
}

func (s *standIn) serve(owner *op) {
	s.Serve(owner.entry.Slot)
	s.wake()
}

func (s *standIn) wake() {
	if !s.stepping {
		s.edge.Set(max(s.next, s.p.d.Now()))
	}
}

func (s *standIn) step() {
	p, now := s.p, s.p.d.Now()
	waiting := s.Pending()
	if waiting.Admits > 0 {
		s.admitting.Book(now, p.cycle)
	}
	if waiting.Serves > 0 {
		s.serving.Book(now, p.cycle)
	}
	decisions, err := s.Step(int((now - s.next) / s.period))
	if err != nil {
		p.d.Kernel().Fail(err)
		return
	}
	s.next, s.stepping = now+s.period, true
	for _, d := range decisions {
		s.carryOut(d)
	}
	if p.stalled != nil && s.Pending().Admits < skid {
		p.stalled = nil
		p.decode()
	}
	s.stepping = false
	if s.Pending() != (station.Pending{}) {
		s.wake()
	}
}

// utilization is that of the busier kind of question. A cycle with only one kind could have taken the other too.
func (s *standIn) utilization() float64 { return max(s.admitting.Utilization, s.serving.Utilization) }

func (s *standIn) carryOut(d station.Decision) {
	if d.Admitted != nil {
		if d.Owns {
			s.p.slots.Add(1)
			d.Admitted.Op.(*op).issue()
		}
		return
	}
	var target *station.Entry[*op]
	if d.Action == station.Release {
		s.p.slots.Sub(1)
	} else {
		target = &d.Target.Op.(*op).entry
	}
	owner := d.Owner.Op.(*op)
	size := len(owner.value)
	lacksValue := owner.present && !owner.holdsValue(size)
	switch {
	case lacksValue && d.Action == station.Forward && !owner.storeValue(size):
		s.detours[target.Op] = owner
		target.Op.issue()
	case lacksValue && d.Action == station.WriteBack: // the detours have made their own writes
		s.complete(owner, size)
	default:
		owner.act(d.Action, target)
	}
}
