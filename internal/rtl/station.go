package rtl

import (
	"context"
	"fmt"
	"math/big"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
	"github.com/kvdsim/kvdsim/internal/station"
)

// verilogStation is a station.StandIn whose decisions come from a simulation. It
// turns entries into ids and back, and refuses only what the pipeline could not
// carry out. Whether a decision is right shows in the run's answers.
type verilogStation struct {
	ctx      context.Context
	w        *workshop
	manifest *vectors.Manifest
	// relay starts at the first question, where an error has somewhere to go.
	relay   *relay
	timing  *Comparison
	entries []*station.Entry[any] // by id
	free    []int
	slots   map[uint32]*ownedSlot
}

type ownedSlot struct {
	owner, waiting, size int
	// completed holds a Complete, which travels with the Next after it.
	completed bool
	// forwarded is set if there may be something to write back.
	forwarded bool
}

func (s *verilogStation) ask(values vectors.Values) (_ *big.Int, _ station.Cycles, err error) {
	if s.relay == nil {
		if s.relay, err = s.w.startRelay(s.ctx); err != nil {
			return nil, station.Cycles{}, err
		}
	}
	answer, cost, err := s.relay.ask(s.manifest.Inputs.Pack(values))
	s.timing.Decisions++
	s.timing.Latency.add(cost.Latency)
	s.timing.Interval.add(cost.Interval)
	return answer, cost, err
}

func (s *verilogStation) output(answer *big.Int, port string) int {
	return int(s.manifest.Outputs.Field(port).Of(answer).Int64())
}

func (s *verilogStation) impossible(format string, args ...any) error {
	return &Failure{Kind: "decision", Message: fmt.Sprintf("in decision %d the station ", s.timing.Decisions) + fmt.Sprintf(format, args...)}
}

func (s *verilogStation) Admit(e *station.Entry[any]) (bool, station.Cycles, error) {
	if most := s.manifest.Inputs.Field("in_key").Bits / 8; len(e.Key) > most {
		return false, station.Cycles{}, errs.BadKey("workload.key_size", "must be given, since a key of %d bytes does not fit the station's %d", len(e.Key), most)
	}
	id := len(s.entries)
	if last := len(s.free) - 1; last >= 0 {
		id, s.free = s.free[last], s.free[:last]
		s.entries[id] = e
	} else {
		s.entries = append(s.entries, e)
	}
	answer, cost, err := s.ask(vectors.AdmitValues(id, e))
	if err != nil {
		return false, cost, err
	}
	owner, slot := s.output(answer, "out_owner") == 1, s.slots[e.Slot]
	switch {
	case owner && slot != nil:
		err = s.impossible("gave slot %d a second owner", e.Slot)
	case owner:
		s.slots[e.Slot] = &ownedSlot{owner: id}
	case slot == nil:
		err = s.impossible("made an operation wait in slot %d, which has no owner", e.Slot)
	default:
		slot.waiting++
	}
	return owner, cost, err
}

func (s *verilogStation) Complete(slot uint32, size int) {
	s.slots[slot].completed, s.slots[slot].size = true, size
}

func (s *verilogStation) Next(number uint32) (station.Action, *station.Entry[any], station.Cycles, error) {
	slot := s.slots[number]
	answer, cost, err := s.ask(vectors.Values{}.Serve(number, slot.completed, slot.size))
	if err != nil {
		return 0, nil, cost, err
	}
	slot.completed = false
	action := station.Action(s.output(answer, "out_action"))
	e, err := s.carryOut(number, action, s.output(answer, "out_id"))
	return action, e, cost, err
}

func (s *verilogStation) carryOut(number uint32, action station.Action, id int) (*station.Entry[any], error) {
	slot := s.slots[number]
	switch {
	case action == station.Release && slot.waiting > 0:
		return nil, s.impossible("released slot %d, in which %d operations wait", number, slot.waiting)
	case action == station.Release:
		s.retire(slot.owner)
		delete(s.slots, number)
		return nil, nil
	case action == station.WriteBack && !slot.forwarded:
		return nil, s.impossible("asked for a write-back in slot %d with nothing forwarded since the last one", number)
	case action == station.WriteBack:
		slot.forwarded = false
		return s.entries[slot.owner], nil
	case id >= len(s.entries) || s.entries[id] == nil || s.entries[id].Slot != number || id == slot.owner:
		return nil, s.impossible("picked id %d, which does not wait in slot %d", id, number)
	}
	e := s.entries[id]
	slot.waiting--
	slot.forwarded = action == station.Forward
	if slot.forwarded {
		s.retire(id)
	} else {
		s.retire(slot.owner)
		slot.owner = id
	}
	return e, nil
}

func (s *verilogStation) retire(id int) { s.entries[id], s.free = nil, append(s.free, id) }
