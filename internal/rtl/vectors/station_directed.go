package vectors

import (
	"bytes"
	"slices"

	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// stationScripts are directed cases in one slot. A letter admits an operation:
// r, u, w or d (remove) on one key, and x a write that resizes it; in capitals,
// on a second key. A dot serves the slot, and a dash does so with no value.
var stationScripts = []string{
	"r.", "rruw.", "rrud-", "rw-", "rx.", "rd.", "rRr.", "rrR.r.", "rr.r.", "ru..u.", "ruR..r.", "rRuxr.", "uRUrUu.",
}

func (b *stationBlock) directed() {
	b.step(nil, 0, nil)
	for i, script := range stationScripts {
		b.play(script, uint32(i%2*(b.slots-1)))
	}
	b.nearKeys()
	b.nearSizes()
	b.nearSlots()
	b.everySlot()
	b.fill("ruwRU")
	b.fill("r")
	for age := 2; age <= b.oldestAge(); age *= 2 {
		b.forwardAfter(age)
	}
	b.stayBusy()
	b.latecomers()
}

func (b *stationBlock) drain() {
	for len(b.busy) > 0 {
		b.step(b.busy[0], usualSize, nil)
	}
}

func (b *stationBlock) play(script string, slot uint32) {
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

// fill puts every entry in one slot.
func (b *stationBlock) fill(letters string) {
	for range min(b.entries, longestFill) {
		b.step(nil, 0, scripted(letters[b.below(len(letters))], 0))
	}
	b.drain()
}

func read(slot uint32, key []byte) *stationEntry { return &stationEntry{Slot: slot, Key: key} }

// newKey returns a key that no other slot will have.
func (b *stationBlock) newKey() []byte { return b.bytes(b.keyBytes) }

// nearKeys makes an operation wait behind one whose key is nearly its own.
func (b *stationBlock) nearKeys() {
	meet := func(slot uint32, key, other []byte) {
		if b.oneIn(2) {
			key, other = other, key
		}
		b.step(nil, 0, read(slot, key))
		b.step(nil, 0, read(slot, other))
		b.drain()
	}
	differIn := func(bits ...int) {
		key := b.newKey()
		other := slices.Clone(key)
		for _, bit := range bits {
			flip(other, bit)
		}
		meet(uint32(b.below(b.slots)), key, other)
	}
	for bit := range 8 * b.keyBytes {
		differIn(bit)
	}
	// Two such differences cancel in a design that compares only a key's words folded together.
	for distance := 1; distance < 8*b.keyBytes; distance *= 2 {
		differIn(0, distance)
	}
	padded := func(size int) []byte { return append([]byte{'z'}, make([]byte, size-1)...) }
	for size := 1; size <= min(b.keyBytes, 16); size++ {
		for more := 1; size+more <= b.keyBytes; more *= 2 {
			meet(0, padded(size), padded(size+more))
		}
	}
}

// nearSizes follows a write that keeps the value's size with one that changes a single bit of it.
// Each comes once straight after the completion, and once after a forward.
func (b *stationBlock) nearSizes() {
	write := func(size int) {
		b.step(nil, 0, &stationEntry{Key: []byte("size"), Effect: station.Writes, Size: size})
	}
	for bit := 1; bit <= wire.MaxValue; bit *= 2 {
		rest := b.below(wire.MaxValue) &^ bit
		if bit == wire.MaxValue {
			rest = 0
		}
		for _, size := range []int{rest, rest | bit} {
			for _, writes := range [][]int{{size ^ bit}, {size, size, size ^ bit}} {
				write(0)
				for _, written := range writes {
					write(written)
				}
				b.step(b.busyAt(0), size, nil)
				b.drain()
			}
		}
	}
}

// nearSlots serves a slot while it admits to one whose number differs in a bit.
func (b *stationBlock) nearSlots() {
	for bit := 1; bit < b.slots; bit *= 2 {
		slot := uint32(b.below(b.slots-bit) &^ bit)
		for _, slots := range [][2]uint32{{slot, slot | uint32(bit)}, {slot | uint32(bit), slot}} {
			served, other, key, otherKey := slots[0], slots[1], b.newKey(), b.newKey()
			b.step(nil, 0, read(served, key))
			b.step(nil, 0, read(served, key))
			b.step(nil, 0, read(other, otherKey))
			b.step(b.busyAt(served), usualSize, read(other, otherKey))
			b.step(b.busyAt(served), usualSize, read(other, otherKey))
			b.drain()
		}
	}
}

// everySlot gives each slot an owner in turn, with as many of them at once as there are entries.
func (b *stationBlock) everySlot() {
	for slot := range min(b.slots, longestFill) {
		if len(b.free) == 0 {
			b.step(b.busy[0], usualSize, nil)
		}
		b.step(nil, 0, read(uint32(slot), b.newKey()))
	}
	b.drain()
}

// spareEntries is how many entries forwardAfter needs beside those that an operation waits for.
const spareEntries = 4

// oldestAge is the most completions that forwardAfter can make an operation wait for.
func (b *stationBlock) oldestAge() int { return 2*(min(b.entries, longestFill)-spareEntries) + 1 }

// forwardAfter forwards an operation past another key, age completions after it arrived.
// A design that counts completions in too few bits takes it for a latecomer.
func (b *stationBlock) forwardAfter(age int) {
	slot, key := uint32(b.below(b.slots)), b.newKey()
	ahead := min(age-1, min(b.entries, longestFill)-spareEntries)
	for range ahead {
		b.step(nil, 0, read(slot, b.newKey()))
	}
	for _, key := range [][]byte{key, b.newKey(), key} {
		b.step(nil, 0, read(slot, key))
	}
	// An owner that is written back completes twice.
	s := b.busyAt(slot)
	for range age - 1 - ahead {
		b.step(nil, 0, &stationEntry{Slot: slot, Key: s.owner.Key, Effect: station.Updates})
		for range 3 {
			b.step(s, usualSize, nil)
		}
	}
	b.drain()
}

// stayBusy keeps a slot owned until a count of its completions would wrap, with a forward past another key after each.
func (b *stationBlock) stayBusy() {
	if b.entries <= spareEntries {
		return
	}
	slot, key := uint32(b.below(b.slots)), b.newKey()
	for _, key := range [][]byte{key, b.newKey(), key} {
		b.step(nil, 0, read(slot, key))
	}
	s := b.busyAt(slot)
	for range min(4*b.entries, longestFill) + 2 {
		b.step(s, usualSize, read(slot, b.newKey()))
		b.step(s, usualSize, read(slot, s.waiting[0].Key))
	}
	b.drain()
}

// latecomers holds back an operation that arrives just after a slot's completions reach each power of two.
func (b *stationBlock) latecomers() {
	if b.entries <= spareEntries {
		return
	}
	slot := uint32(b.below(b.slots))
	b.step(nil, 0, read(slot, b.newKey()))
	b.step(nil, 0, read(slot, b.newKey()))
	s := b.busyAt(slot)
	for power := 2; power <= min(4*b.entries, longestFill); power *= 2 {
		for s.completions < power-1 {
			b.step(s, usualSize, read(slot, b.newKey()))
		}
		// The first arrives before the completion, and is forwarded.
		for range 2 {
			b.step(nil, 0, read(slot, s.owner.Key))
			b.step(s, usualSize, nil)
		}
	}
	b.drain()
}
