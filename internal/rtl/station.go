package rtl

import (
	"context"
	"fmt"
	"math/big"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
	"github.com/kvdsim/kvdsim/internal/station"
)

// longestIdle is the most cycles of a pause that are simulated.
const longestIdle = 256

// verilogStation is a station.StandIn whose decisions come from a simulation. A
// serve and an admit that wait together travel in one transaction.
type verilogStation struct {
	ctx      context.Context
	w        *workshop
	manifest *vectors.Manifest
	// relay starts at the first step, where an error has somewhere to go.
	relay  *relay
	timing *Comparison
	ledger

	admits reuse.Queue[*station.Entry[any]]
	serves reuse.Queue[uint32]
	// offered waits to be taken, and underWay to be answered.
	offered  *transaction
	underWay reuse.Queue[*transaction]
	// cycles counts those that were stepped, and quiet those since a transfer.
	cycles, quiet int
	decisions     []station.Decision
}

// transaction is a serve, an admit, or both.
type transaction struct {
	inputs   *big.Int
	serves   bool
	slot     uint32
	admitted *station.Entry[any]
	id       int
	// since is the cycle in which it was first offered, and later that in which it was taken.
	since int
}

func (s *verilogStation) Admit(e *station.Entry[any]) { s.admits.Push(e) }

func (s *verilogStation) Serve(slot uint32) { s.serves.Push(slot) }

func (s *verilogStation) Complete(slot uint32, size int) {
	s.slots[slot].completed, s.slots[slot].size = true, size
}

func (s *verilogStation) Pending() station.Pending {
	return station.Pending{Admits: s.admits.Len(), Serves: s.serves.Len(), Transactions: s.underWay.Len()}
}

func (s *verilogStation) Step(idle int) (_ []station.Decision, err error) {
	if s.relay == nil {
		if err := s.start(); err != nil {
			return nil, err
		}
	}
	if s.offered == nil && s.admits.Len()+s.serves.Len() > 0 {
		if s.offered, err = s.nextTransaction(); err != nil {
			return nil, err
		}
	}
	s.decisions = s.decisions[:0]
	err = s.clock(min(idle, longestIdle))
	return s.decisions, err
}

// start waits for the answer to an empty transaction, so that a design's work after reset costs the run nothing.
func (s *verilogStation) start() (err error) {
	if s.relay, err = s.w.startRelay(s.ctx); err != nil {
		return err
	}
	s.offered = &transaction{inputs: new(big.Int)}
	for err == nil && (s.offered != nil || s.underWay.Len() > 0) {
		err = s.clock(0)
	}
	return err
}

func (s *verilogStation) nextTransaction() (*transaction, error) {
	t, values := &transaction{since: s.cycles}, vectors.Values{}
	if s.admits.Len() > 0 {
		t.admitted = s.admits.Front()
		if size, most := len(t.admitted.Key), s.manifest.Inputs.Field("in_key").Bits/8; size > most {
			return nil, errs.BadKey("workload.key_size", "must be given, since a key of %d bytes does not fit the station's %d", size, most)
		}
		t.id = s.number(t.admitted)
		values = vectors.AdmitValues(t.id, t.admitted)
	}
	if s.serves.Len() > 0 {
		t.serves, t.slot = true, s.serves.Front()
		slot := s.slots[t.slot]
		values.Serve(t.slot, slot.completed, slot.size)
		slot.completed = false
	}
	t.inputs = s.manifest.Inputs.Pack(values)
	return t, nil
}

func (s *verilogStation) clock(idle int) error {
	var inputs *big.Int
	if s.offered != nil {
		inputs = s.offered.inputs
	}
	c, err := s.relay.step(idle, inputs)
	if err != nil {
		return err
	}
	if s.quiet++; s.quiet > s.manifest.Patience {
		return &Failure{Kind: "missing", Message: "the design never answers a transaction"}
	}
	if c.taken {
		s.take()
	}
	if err := s.answer(c.answer); err != nil {
		return err
	}
	s.cycles++
	return s.answer(c.nextAnswer)
}

func (s *verilogStation) take() {
	t := s.offered
	if t.admitted != nil {
		s.admits.Pop()
	}
	if t.serves {
		s.serves.Pop()
	}
	if t.serves || t.admitted != nil {
		s.timing.Interval.add(s.cycles - t.since + 1)
	}
	t.since, s.offered, s.quiet = s.cycles, nil, 0
	s.underWay.Push(t)
}

// answer turns the outputs, if there are any, into decisions.
func (s *verilogStation) answer(outputs *big.Int) error {
	if outputs == nil {
		return nil
	}
	if s.underWay.Len() == 0 {
		extra := relayFailures["extra"]
		return &extra
	}
	t := s.underWay.Pop()
	s.quiet = 0
	if t.serves || t.admitted != nil {
		s.timing.Latency.add(s.cycles - t.since)
	}
	port := func(name string) int { return int(s.manifest.Outputs.Field(name).Of(outputs).Int64()) }
	if t.serves {
		if err := s.decide(s.served(t.slot, station.Action(port("out_action")), port("out_id"))); err != nil {
			return err
		}
	}
	if t.admitted != nil {
		return s.decide(s.admitted(t.id, port("out_owner") == 1))
	}
	return nil
}

func (s *verilogStation) decide(d station.Decision, impossible error) error {
	s.timing.Decisions++
	if impossible != nil {
		return &Failure{Kind: "decision", Message: fmt.Sprintf("in decision %d the station %v", s.timing.Decisions, impossible)}
	}
	s.decisions = append(s.decisions, d)
	return nil
}
