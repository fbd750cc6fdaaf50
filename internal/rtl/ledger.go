package rtl

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/station"
)

// ledger turns a station's entries into ids and back. It refuses only what the
// pipeline could not carry out: whether a decision is right shows in the run's answers.
type ledger struct {
	entries []numbered // by id
	free    []int
	slots   map[uint32]*ownedSlot
}

type numbered struct {
	*station.Entry[any]
	waits bool
}

type ownedSlot struct {
	owner, waiting, size int
	// completed holds a Complete, which travels with the serve after it.
	completed bool
	// forwarded is set if there may be something to write back.
	forwarded bool
}

// number gives an entry an id that is not in use.
func (l *ledger) number(e *station.Entry[any]) int {
	last := len(l.free) - 1
	if last < 0 {
		l.entries = append(l.entries, numbered{Entry: e})
		return len(l.entries) - 1
	}
	id := l.free[last]
	l.entries[id], l.free = numbered{Entry: e}, l.free[:last]
	return id
}

func (l *ledger) retire(id int) { l.entries[id], l.free = numbered{}, append(l.free, id) }

func (l *ledger) admitted(id int, owns bool) (station.Decision, error) {
	e := &l.entries[id]
	d := station.Decision{Admitted: e.Entry, Owns: owns}
	switch slot := l.slots[e.Slot]; {
	case owns && slot != nil:
		return d, fmt.Errorf("gave slot %d a second owner", e.Slot)
	case owns:
		l.slots[e.Slot] = &ownedSlot{owner: id}
	case slot == nil:
		return d, fmt.Errorf("made an operation wait in slot %d, which has no owner", e.Slot)
	default:
		e.waits = true
		slot.waiting++
	}
	return d, nil
}

func (l *ledger) served(number uint32, action station.Action, id int) (station.Decision, error) {
	slot := l.slots[number]
	d := station.Decision{Owner: l.entries[slot.owner].Entry, Action: action}
	switch {
	case action == station.Release && slot.waiting > 0:
		return d, fmt.Errorf("released slot %d, in which %d operations wait", number, slot.waiting)
	case action == station.Release:
		l.retire(slot.owner)
		delete(l.slots, number)
		return d, nil
	case action == station.WriteBack && !slot.forwarded:
		return d, fmt.Errorf("asked for a write-back in slot %d with nothing forwarded since the last one", number)
	case action == station.WriteBack:
		d.Target, slot.forwarded = d.Owner, false
		return d, nil
	case id >= len(l.entries) || !l.entries[id].waits || l.entries[id].Slot != number:
		return d, fmt.Errorf("picked id %d, which does not wait in slot %d", id, number)
	}
	d.Target, l.entries[id].waits = l.entries[id].Entry, false
	slot.waiting--
	slot.forwarded = action == station.Forward
	if slot.forwarded {
		l.retire(id)
	} else {
		l.retire(slot.owner)
		slot.owner = id
	}
	return d, nil
}
