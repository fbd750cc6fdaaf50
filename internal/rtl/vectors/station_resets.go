package vectors

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/station"
)

// close drains the station, and adds the spans that show a reset to clear each slot and each entry.
func (b *stationBlock) close() {
	b.drain()
	for slot := 0; slot < min(b.slots, longestFill); {
		slot = b.resetSlots(slot)
	}
	ids := make([]int, min(b.entries, longestFill))
	for id := range ids {
		ids[id] = id
	}
	b.resetChain(ids)
	slices.Reverse(ids)
	b.resetChain(ids)
	b.resetKeys(0)
	b.resetKeys(1)
}

// resetAfter ends a span that began at first, with the station as it now is, and then drains the station.
func (b *stationBlock) resetAfter(first int) {
	b.span(first)
	for _, s := range b.busy {
		b.coverBin("a reset with each slot in use", b.slots, int(s.slot), true)
		for _, e := range append([]*stationEntry{s.owner}, s.waiting...) {
			b.coverBin("a reset with each entry in use", b.entries, e.Op, true)
		}
	}
	b.drain()
}

// resetSlots soils as many slots as the entries allow, twice with a reset between, and returns the next slot.
func (b *stationBlock) resetSlots(slot int) int {
	first := len(b.Stimulus)
	for ; slot < min(b.slots, longestFill) && len(b.free) >= min(b.entries, spareEntries); slot++ {
		b.soil(uint32(slot))
	}
	b.span(first)
	b.resetAfter(first)
	return slot
}

// soil leaves a slot owned, written back, changed again, and with an operation waiting.
// It starts with answers that would differ in a slot that was already so.
func (b *stationBlock) soil(slot uint32) {
	key, other := b.newKey(), b.newKey()
	update := func() *stationEntry { return &stationEntry{Slot: slot, Key: other, Effect: station.Updates} }
	for _, key := range [][]byte{key, other, key} {
		b.step(nil, 0, read(slot, key))
	}
	if b.entries < spareEntries {
		return
	}
	// The serves forward past the other key, issue that, forward, write back, and forward.
	for _, e := range []*stationEntry{update(), nil, nil, update(), read(slot, other)} {
		b.step(b.busyAt(slot), usualSize, e)
	}
}

// admitAs admits a read with a given id, which must be free.
func (b *stationBlock) admitAs(id int, slot uint32, key []byte) {
	others := slices.DeleteFunc(b.free, func(free int) bool { return free == id })
	b.free = []int{id}
	b.step(nil, 0, read(slot, key))
	b.free = others
}

// resetChain has each id followed by the next before a reset, and by nothing after it.
func (b *stationBlock) resetChain(ids []int) {
	first, key := len(b.Stimulus), b.newKey()
	for _, id := range ids {
		b.admitAs(id, 0, key)
	}
	b.resetAfter(first)

	first = len(b.Stimulus)
	for _, id := range ids {
		b.admitAs(id, 0, key)
		b.drain()
	}
	b.span(first)
}

// resetKeys gives every second id a key of its own before a reset. After it the ids on either side
// meet on that key, in both orders, so a search that still finds the old entry prefers it once.
func (b *stationBlock) resetKeys(parity int) {
	n := min(b.entries, longestFill)
	if n < spareEntries {
		return
	}
	first, keys := len(b.Stimulus), make([][]byte, n)
	for id := parity; id < n; id += 2 {
		keys[id] = b.newKey()
		b.admitAs(id, uint32(id%b.slots), keys[id])
	}
	b.resetAfter(first)

	first = len(b.Stimulus)
	for id := parity; id < n; id += 2 {
		below, above := id-1, id+1
		if below < 0 {
			below = id + 3
		} else if above == n {
			above = id - 3
		}
		for _, pair := range [][]int{{below, above}, {above, below}} {
			for _, neighbour := range pair {
				b.admitAs(neighbour, uint32(id%b.slots), keys[id])
			}
			b.drain()
		}
	}
	b.span(first)
}
