package vectors

import (
	"maps"
	"slices"

	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// usualSize is that of most values, so that most writes can be forwarded.
const usualSize = 8

// newKeys picks a few slots and a few keys for each. The keys of a slot differ in one bit or only in size.
func (b *stationBlock) newKeys() {
	b.keys, b.crowd = nil, 2<<b.below(5)
	for range 1 + b.below(4) {
		slot, key := uint32(b.below(b.slots)), b.bytes(max(b.keyBytes-b.below(2*b.keyBytes), 4+b.below(b.keyBytes-3)))
		for range 1 + b.below(3) {
			b.keys = append(b.keys, stationEntry{Slot: slot, Key: key})
			key = slices.Clone(key)
			if len(key) < b.keyBytes && b.oneIn(3) {
				key = append(key, 0)
			} else {
				flip(key, b.below(8*len(key)))
			}
		}
	}
}

func (b *stationBlock) size() int {
	if b.oneIn(6) {
		return []int{0, wire.MaxValue, usualSize ^ 1<<b.below(20)}[b.below(3)]
	}
	return usualSize
}

// unusedInputs fills the inputs that a transaction does not use with what would do harm if a design took it.
func (b *stationBlock) unusedInputs(in Values, s *busySlot, size int, e *stationEntry) {
	someSlot := b.below(b.slots)
	if len(b.busy) > 0 && b.oneIn(2) {
		someSlot = int(b.busy[b.below(len(b.busy))].slot)
	}
	if s == nil {
		in["in_serve_slot"], in["in_completed"] = someSlot, b.oneIn(2)
	}
	if s == nil || !s.inPipeline {
		in["in_present"] = b.oneIn(2)
	}
	if s == nil || !s.inPipeline || size == station.Absent {
		in["in_value_size"] = b.size()
	}
	if e == nil {
		maps.Copy(in, AdmitValues(b.below(b.entries), &stationEntry{Slot: uint32(someSlot), Key: b.newKey(), Effect: station.Effect(b.below(4))}))
		in["in_admit"] = false
	}
	if e == nil || e.Effect != station.Writes {
		in["in_size"] = b.size()
	}
}

func (b *stationBlock) random() {
	if b.keys == nil || b.oneIn(60) {
		b.newKeys()
	}
	var s *busySlot
	if len(b.busy) > 0 && !b.oneIn(4) {
		s = b.busy[b.below(len(b.busy))]
	}
	var e *stationEntry
	if b.entries-len(b.free) < b.crowd && !b.oneIn(3) {
		key := b.keys[b.below(len(b.keys))]
		e = &stationEntry{Slot: key.Slot, Key: key.Key, Effect: station.Effect(b.below(7) % 4), Size: b.size()}
	}
	size := b.size()
	if b.oneIn(6) {
		size = station.Absent
	}
	b.step(s, size, e)
}
