package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/station"
)

// ports times the decisions of a station that is not ideal. Admits have a port
// behind the decoder. Serves have another, for which all slots queue, unless the
// two are one.
type ports struct {
	admitting, serving *hw.Serial
	// admitted is when the last admit leaves its port. The decoder waits for that.
	admitted hw.Time
	// latency and interval are those of each decision, in cycles.
	latency, interval int
	// admitCycles more pass before an admit that made an owner is issued.
	admitCycles int
}

func newPorts(d *hw.Domain, t board.Timing) *ports {
	s := &ports{admitting: d.NewSerial(), serving: d.NewSerial(), latency: t.StationLatency, interval: t.StationInterval, admitCycles: t.StationAdmitCycles}
	if t.StationSharedPort {
		s.admitting, s.interval = s.serving, max(s.interval, 1)
	}
	return s
}

// ask queues a decision on a port. It returns when the answer is out, and when the port is free again.
func (s *ports) ask(p *pipeline, port *hw.Serial) (answered, free hw.Time) {
	asked := max(p.d.Now(), port.FreeAt())
	return asked + (hw.Span(max(s.latency-1, 0)) * p.cycle).Time(), port.Book(asked, hw.Span(s.interval)*p.cycle)
}

type (
	issuing op
	acting  op
)

// admit times the admit of o, and issues o if that made it an owner.
func (s *ports) admit(o *op, owner bool) {
	p := o.p
	answered, free := s.ask(p, s.admitting)
	s.admitted = free
	if owner {
		p.slots.Add(1)
		p.d.At(answered+(hw.Span(s.admitCycles)*p.cycle).Time(), (*issuing)(o))
	}
}

func (e *issuing) Fire() { (*op)(e).issue() }

// serve times a serve of owner's slot, and then does what it decided.
func (s *ports) serve(owner *op, action station.Action, e *station.Entry[*op]) {
	p := owner.p
	if action == station.Release {
		p.slots.Sub(1) // now, because the slot may have a new owner before the answer is out
	}
	owner.action, owner.actsOn = action, e
	answered, _ := s.ask(p, s.serving)
	p.d.At(answered, (*acting)(owner))
}

func (e *acting) Fire() { (*op)(e).act(e.action, e.actsOn) }

func (s *ports) utilization() float64 { return max(s.admitting.Utilization, s.serving.Utilization) }
