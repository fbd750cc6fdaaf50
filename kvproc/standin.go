package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/station"
)

// standIn times a StandIn as a block with two ports: one behind the decoder for
// Admit, and one that all slots share for Next.
type standIn struct {
	station.StandIn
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

func (p *Processor) answerTime(asked hw.Time, cost station.Cycles) hw.Time {
	return asked + (hw.Span(max(cost.Latency-1, 0)) * p.cycle).Time()
}
