package kvproc

import (
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/station"
)

// StandIn decides in place of a station.Station, with the same methods, and says
// how long each decision took. An error ends the run.
type StandIn interface {
	Admit(e *station.Entry[any]) (owner bool, cost Cycles, err error)
	Complete(slot uint32, size int)
	Next(slot uint32) (station.Action, *station.Entry[any], Cycles, error)
}

// Cycles is the cost of a decision. The model's own station counts as 1 and 1:
// its latency is part of kvproc.loop_cycles, or of the cycle of forwarding.
type Cycles struct {
	// Latency runs from the question to the answer.
	Latency int
	// Interval runs from the question until the next one can be taken.
	Interval int
}

// standIn times a StandIn as a block with two ports: one behind the decoder for
// Admit, and one that all slots share for Next.
type standIn struct {
	StandIn
	serving *hw.Serial
}

func (s *standIn) admit(o *op) {
	p, e := o.p, &o.entry
	owner, cost, err := s.Admit(&station.Entry[any]{Op: o, Slot: e.Slot, Effect: e.Effect, Key: e.Key, Size: e.Size})
	if err != nil {
		p.d.Kernel().Fail(err)
		return
	}
	if cost.Interval > 1 {
		p.clock.Book(p.d.Now(), hw.Span(cost.Interval-1)*p.cycle)
	}
	if owner {
		p.slots.Add(1)
		p.d.At(p.answerTime(p.d.Now(), cost), hw.Func(o.issue))
	}
}

func (s *standIn) serve(owner *op) {
	p := owner.p
	action, e, cost, err := s.Next(owner.entry.Slot)
	if err != nil {
		p.d.Kernel().Fail(err)
		return
	}
	var entry *station.Entry[*op]
	if e != nil {
		entry = &e.Op.(*op).entry
	}
	if action == station.Release {
		p.slots.Sub(1) // now, because the slot may have a new owner before the answer is out
	}
	asked := max(p.d.Now(), s.serving.FreeAt())
	s.serving.Book(p.d.Now(), hw.Span(cost.Interval)*p.cycle)
	p.d.At(p.answerTime(asked, cost), hw.Func(func() {
		if action == station.Release {
			owner.retire()
			p.decode()
			return
		}
		owner.act(action, entry)
	}))
}

func (p *Processor) answerTime(asked hw.Time, cost Cycles) hw.Time {
	return asked + (hw.Span(max(cost.Latency-1, 0)) * p.cycle).Time()
}
