package scheme

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/mem"
)

// Table maps keys to pointers. It stands where every packet is looked up: most
// look-ups miss, and a miss reads one word, where a Go map costs five times that.
// The zero Table is empty.
type Table[T any] struct {
	marks []uint8 // 0 for a free slot, else seven bits of the hash and a set bit
	slots []tableSlot[T]
	shift uint8
	n     int
}

type tableSlot[T any] struct {
	key   uint64
	value *T
}

// Len returns the number of keys.
func (t *Table[T]) Len() int { return t.n }

func (t *Table[T]) place(key uint64) (index int, mark uint8) {
	h := key * 0x9e3779b97f4a7c15
	return int(h >> (t.shift & 63)), uint8(h>>24) | 1
}

// find returns the key's slot, or the free one where it belongs.
func (t *Table[T]) find(key uint64) int {
	i, mark := t.place(key)
	for t.marks[i] != 0 && (t.marks[i] != mark || t.slots[i].key != key) {
		i = (i + 1) & (len(t.marks) - 1)
	}
	return i
}

// Get returns the key's value, or nil.
func (t *Table[T]) Get(key uint64) *T {
	if t.n == 0 {
		return nil
	}
	if i := t.find(key); t.marks[i] != 0 {
		return t.slots[i].value
	}
	return nil
}

// Prefetch readies the host's cache for a look-up of the key.
func (t *Table[T]) Prefetch(key uint64) {
	if t.n > 0 {
		i, _ := t.place(key)
		mem.Prefetch(&t.marks[i])
		mem.Prefetch(&t.slots[i])
	}
}

// Put sets the key's value.
func (t *Table[T]) Put(key uint64, value *T) {
	if 2*t.n >= len(t.marks) {
		t.grow()
	}
	i := t.find(key)
	if t.marks[i] == 0 {
		_, t.marks[i] = t.place(key)
		t.n++
	}
	t.slots[i] = tableSlot[T]{key, value}
}

func (t *Table[T]) grow() {
	old, size := *t, max(2*len(t.marks), 16)
	*t = Table[T]{marks: make([]uint8, size), slots: make([]tableSlot[T], size), shift: uint8(64 - bits.TrailingZeros(uint(size)))}
	old.All(func(key uint64, value *T) bool {
		t.Put(key, value)
		return true
	})
}

// Delete removes a key, and closes the gap so that no search stops short.
func (t *Table[T]) Delete(key uint64) {
	if t.Get(key) == nil {
		return
	}
	gap, mask := t.find(key), len(t.marks)-1
	for i := (gap + 1) & mask; t.marks[i] != 0; i = (i + 1) & mask {
		if home, _ := t.place(t.slots[i].key); (i-home)&mask >= (i-gap)&mask {
			t.marks[gap], t.slots[gap], gap = t.marks[i], t.slots[i], i
		}
	}
	t.marks[gap], t.slots[gap] = 0, tableSlot[T]{}
	t.n--
}

// All yields every key, in an order that depends only on what was done to the
// table. The table must not change meanwhile.
func (t *Table[T]) All(yield func(uint64, *T) bool) {
	for i, mark := range t.marks {
		if mark != 0 && !yield(t.slots[i].key, t.slots[i].value) {
			return
		}
	}
}
