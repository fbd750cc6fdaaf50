package kvproc

import (
	"github.com/kvdsim/kvdsim/internal/station"
)

// standIn lets a StandIn decide in place of the station. Its decisions take the
// cycles that it reports, on the station's ports.
type standIn struct{ station.StandIn }

func (s *standIn) admit(o *op) {
	e := &o.entry
	owner, cost, err := s.Admit(&station.Entry[any]{Op: o, Slot: e.Slot, Effect: e.Effect, Key: e.Key, Size: e.Size})
	if err != nil {
		o.p.d.Kernel().Fail(err)
		return
	}
	o.p.ports.admit(o, owner, cost)
}

func (s *standIn) serve(owner *op) {
	action, e, cost, err := s.Next(owner.entry.Slot)
	if err != nil {
		owner.p.d.Kernel().Fail(err)
		return
	}
	var entry *station.Entry[*op]
	if e != nil {
		entry = &e.Op.(*op).entry
	}
	owner.p.ports.serve(owner, action, entry, cost)
}
