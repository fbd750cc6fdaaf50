package vectors

import (
	"bytes"
	"slices"

	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// usualSize is that of most values, so that most writes can be forwarded.
const usualSize = 8

// stationScripts are directed cases in one slot. A letter admits an operation:
// r, u, w or d (remove) on one key, and x a write that resizes it; in capitals,
// on a second key. A dot serves the slot, and a dash does so with no value.
var stationScripts = []string{
	"r.", "rruw.", "rrud-", "rw-", "rx.", "rd.", "rRr.", "rrR.r.", "rr.r.", "ru..u.", "ruR..r.", "rRuxr.", "uRUrUu.",
}

func (b *stationBlock) directed() {
	b.step(nil, 0, nil)
	for i, script := range stationScripts {
		slot := uint32(i % 2 * (b.slots - 1))
		for _, letter := range []byte(script) {
			switch letter {
			case '.':
				b.step(b.busyAt(slot), usualSize, nil)
			case '-':
				b.step(b.busyAt(slot), station.Absent, nil)
			default:
				b.step(nil, 0, scripted(letter, slot))
			}
		}
		b.drain()
	}
	for range min(b.entries, longestFill) {
		b.step(nil, 0, scripted("ruwRU"[b.below(5)], 0))
	}
	b.drain()
}

func scripted(letter byte, slot uint32) *stationEntry {
	e := &stationEntry{Slot: slot, Key: []byte{'k', byte(min(slot, 1))}, Size: usualSize}
	if letter < 'a' {
		e.Key, letter = append(e.Key, 0), letter-'A'+'a'
	}
	if letter == 'x' {
		e.Size, letter = usualSize+1, 'w'
	}
	e.Effect = station.Effect(bytes.IndexByte([]byte("ruwd"), letter))
	return e
}

func (b *stationBlock) drain() {
	for len(b.busy) > 0 {
		b.step(b.busy[0], usualSize, nil)
	}
}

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
