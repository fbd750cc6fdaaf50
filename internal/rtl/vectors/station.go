package vectors

import (
	"bytes"
	"slices"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// longestFill bounds the directed transactions, as deepestFill does.
const longestFill = 1024

// stationEntry has its id as its Op.
type stationEntry = station.Entry[int]

// busySlot is what the pipeline around a station knows of a slot with an owner.
type busySlot struct {
	slot    uint32
	owner   *stationEntry
	waiting []*stationEntry
	// inPipeline is set while the next serve must say that the owner completed.
	inPipeline, writingBack bool
	size                    int
	// before is how many of the waiting were there when the owner completed.
	before int
	// completions counts them since the slot was free.
	completions int
}

type stationBlock struct {
	*recorder
	station                  *station.Station[int]
	slots, entries, keyBytes int
	free                     []int
	busy                     []*busySlot
	// keys are those that random transactions draw on for now.
	keys []stationEntry
	// crowd is how many entries random transactions keep in the station.
	crowd int
	// arrivals has the completions of its slot when each id came to wait.
	arrivals map[int]int
}

func openStation(r *recorder, c *experiment.Config) block {
	slots, entries := c.KVProc.StationSlots, c.KVProc.MaxInFlight
	n, keyParameter := keyBytes(c)
	slotBits, idBits, sizeBits := indexBits(slots), indexBits(entries), indexBits(wire.MaxValue+1)
	r.Doc = "orders dependent operations, and picks those that are forwarded"
	r.Parameters = []Parameter{
		integer("SLOTS", slots, "kvproc.station_slots"), integer("SLOT_BITS", slotBits, "width of a slot's number"),
		integer("ENTRIES", entries, "kvproc.max_in_flight"), integer("ID_BITS", idBits, "width of an id"), keyParameter,
	}
	r.Inputs = layout(
		field("in_serve", 1, "first, decide what happens next in in_serve_slot"),
		field("in_serve_slot", slotBits, "serve: a slot that has an owner").sized("SLOT_BITS"),
		field("in_completed", 1, "serve: the owner or its write-back has just left the pipeline; low after a forward"),
		field("in_present", 1, "completed: the owner's key has a value"),
		field("in_value_size", sizeBits, "completed and present: bytes in that value"),
		field("in_admit", 1, "then, add an operation"),
		field("in_id", idBits, "admit: its number, which was not in use before this transaction").sized("ID_BITS"),
		field("in_slot", slotBits, "admit: its slot, which is the same for equal keys").sized("SLOT_BITS"),
		field("in_effect", 2, "admit: what it does to its pair", "reads", "updates", "writes", "removes"),
		field("in_size", sizeBits, "admit, if it writes: bytes in its value"),
		field("in_key_size", 8, "admit: bytes in its key, from 1 to KEY_BYTES"),
		field("in_key", 8*n, "admit: its key, and zeros above it").sized("8*KEY_BYTES"))
	r.Outputs = layout(
		field("out_action", 2, "serve: what the pipeline is to do", "release", "forward", "write back", "issue"),
		field("out_id", idBits, "serve: the operation to forward or issue, or the owner to write back").sized("ID_BITS"),
		field("out_owner", 1, "admit: the slot was free, so the operation owns it and is issued now"))
	r.Model = ModelTiming{Latency: 1, Interval: 1, Source: "the cycle of a forward, or one of kvproc.loop_cycles"}
	r.Patience += 2 * (slots + entries) // a design may clear its tables after reset, and walk a chain

	b := &stationBlock{recorder: r, station: station.New[int](slots), slots: slots, entries: entries, keyBytes: n, arrivals: map[int]int{}}
	for id := range entries {
		b.free = append(b.free, id)
	}
	return b
}

// AdmitValues returns the inputs that admit an operation to a station.
func AdmitValues[T any](id int, e *station.Entry[T]) Values {
	return Values{
		"in_admit": true, "in_id": id, "in_slot": int(e.Slot), "in_effect": int(e.Effect),
		"in_size": e.Size, "in_key_size": len(e.Key), "in_key": e.Key,
	}
}

// Serve adds the inputs that serve a slot. The size counts only if completed.
func (v Values) Serve(slot uint32, completed bool, size int) Values {
	v["in_serve"], v["in_serve_slot"], v["in_completed"] = true, int(slot), completed
	v["in_present"], v["in_value_size"] = size != station.Absent, max(size, 0)
	return v
}

// step serves s and admits e; either may be nil. If the owner of s is in the
// pipeline, it completes with the given size.
func (b *stationBlock) step(s *busySlot, size int, e *stationEntry) {
	in, out := Values{}, Values{}
	if len(b.free) == 0 {
		e = nil
	}
	if e != nil {
		at := b.below(len(b.free))
		e.Op = b.free[at]
		b.free = slices.Delete(b.free, at, at+1)
		in = AdmitValues(e.Op, e)
	}
	var action station.Action
	sameKey := s != nil && e != nil && bytes.Equal(s.owner.Key, e.Key)
	if s != nil {
		if s.writingBack {
			size = s.size
		}
		in.Serve(s.slot, s.inPipeline, size)
	}
	b.unusedInputs(in, s, size, e)
	if s != nil {
		action = b.serve(s, size, out)
	}
	if e != nil {
		out["out_owner"] = b.admit(e)
	}
	b.record(in, out)
	b.coverBin("each action with an admit of the owner's key", 4, int(action), sameKey)
	b.coverBin("each action with an admit of another key to its slot", 4, int(action), s != nil && e != nil && e.Slot == s.slot && !sameKey)
	if b.slots > 1 && s != nil && e != nil {
		b.coverPower("a serve and an admit in slots that differ only in each bit", indexBits(b.slots), int(s.slot^e.Slot))
	}
	b.cover("neither serve nor admit", s == nil && e == nil)
}

func (b *stationBlock) admit(e *stationEntry) (owner bool) {
	owner = b.station.Admit(e)
	if owner {
		b.busy = append(b.busy, &busySlot{slot: e.Slot, owner: e, inPipeline: true})
	} else {
		s := b.busyAt(e.Slot)
		s.waiting, b.arrivals[e.Op] = append(s.waiting, e), s.completions
	}
	b.cover("the first slot", e.Slot == 0)
	b.cover("the last slot", int(e.Slot) == b.slots-1)
	b.cover("every entry in use", len(b.free) == 0)
	return owner
}

func (b *stationBlock) busyAt(slot uint32) *busySlot {
	if i := slices.IndexFunc(b.busy, func(s *busySlot) bool { return s.slot == slot }); i >= 0 {
		return b.busy[i]
	}
	return nil
}

func (b *stationBlock) serve(s *busySlot, size int, out Values) station.Action {
	wroteBack := s.writingBack
	if s.inPipeline {
		b.station.Complete(s.slot, size)
		s.size, s.before, s.completions = size, len(s.waiting), s.completions+1
	}
	action, e := b.station.Next(s.slot)
	out["out_action"] = int(action)
	if e != nil {
		out["out_id"] = e.Op
	}
	b.coverServe(s, action, wroteBack)

	s.inPipeline, s.writingBack = action != station.Forward, action == station.WriteBack
	if at := slices.Index(s.waiting, e); at >= 0 {
		s.waiting, s.before = slices.Delete(s.waiting, at, at+1), s.before-bit(at < s.before)
	}
	switch action {
	case station.Forward:
		b.free = append(b.free, e.Op)
	case station.Issue:
		b.free, s.owner = append(b.free, s.owner.Op), e
	case station.Release:
		b.free = append(b.free, s.owner.Op)
		b.busy = slices.DeleteFunc(b.busy, func(other *busySlot) bool { return other == s })
	}
	return action
}

func (b *stationBlock) coverServe(s *busySlot, action station.Action, wroteBack bool) {
	at := slices.IndexFunc(s.waiting, func(e *stationEntry) bool { return bytes.Equal(e.Key, s.owner.Key) })
	var effect station.Effect
	if at >= 0 {
		effect = s.waiting[at].Effect
	}
	forwarded, held, absent := action == station.Forward, action != station.Forward && at >= 0, s.size == station.Absent
	b.coverBin("each action", 4, int(action), true)
	b.coverBin("a read, an update and a write forwarded", 3, int(effect), forwarded && !absent)
	b.coverBin("a read, an update and a remove forwarded on an absent key", 3, int(effect), forwarded && absent)
	b.cover("a forward past another key", forwarded && at > 0)
	b.cover("a forward of a latecomer at the head", forwarded && at >= s.before)
	b.cover("a forward after a write-back", forwarded && wroteBack)
	b.cover("a write held because it resizes", held && at == 0 && effect == station.Writes && !absent)
	b.cover("a write held because it adds", held && at == 0 && effect == station.Writes && absent)
	b.cover("a remove held", held && at == 0 && effect == station.Removes)
	b.cover("a latecomer held behind another key", held && effect == station.Reads && at >= s.before)
	b.cover("a read held behind another key after a write-back", held && effect == station.Reads && at < s.before && wroteBack)
	b.coverNear(s, at, forwarded)
	b.cover("keys that differ only in size", len(s.waiting) > 0 && len(s.waiting[0].Key) != len(s.owner.Key) &&
		bytes.Equal(bytes.TrimRight(s.waiting[0].Key, "\x00"), bytes.TrimRight(s.owner.Key, "\x00")))
}

// coverNear counts the cases that a design misses if it keeps or compares too few bits. at is the owner's key in the chain.
func (b *stationBlock) coverNear(s *busySlot, at int, forwarded bool) {
	keyBit, sizeChange, age := -1, 0, 0
	if len(s.waiting) > 0 {
		keyBit = onlyDifference(s.owner.Key, s.waiting[0].Key)
	}
	if at == 0 && s.waiting[0].Effect == station.Writes && s.size != station.Absent {
		sizeChange = s.waiting[0].Size ^ s.size
	}
	if forwarded && at > 0 {
		age = s.completions - b.arrivals[s.waiting[at].Op]
	}
	b.coverBin("keys that differ only in each bit", 8*b.keyBytes, keyBit, keyBit >= 0)
	b.coverPower("a write held because it changes each bit of the size", indexBits(wire.MaxValue+1), sizeChange)
	b.coverPower("a forward past another key after each power of two of completions", indexBits(max(b.oldestAge(), 1)+1), age)
}
