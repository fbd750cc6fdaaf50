package mem

import (
	"math/bits"
	"unsafe"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Sparse maps numbers to values that hold no pointers, and that stay where they are until Free or until
// the Sparse is unreachable. A built-in map of millions of lines would be twice as slow, and larger.
type Sparse[T any] struct {
	// Each index has the numbers that share their high 32 bits. Those of most memories are all 0.
	low    index
	high   map[uint32]*index
	values List[T]
	// expected is the last numbers that Prefetch was given.
	expected [2]uint64
}

func (s *Sparse[T]) indexOf(key uint64) *index {
	if key>>32 == 0 {
		return &s.low
	}
	return s.high[uint32(key>>32)]
}

// Find returns the value of key, or nil.
func (s *Sparse[T]) Find(key uint64) *T {
	x := s.indexOf(key)
	if x == nil || x.count == 0 {
		return nil
	}
	if after := x.slot(uint32(key)).after; after != 0 {
		return s.values.At(after - 1)
	}
	return nil
}

// Make returns the value of key, which is zero if it is fresh.
func (s *Sparse[T]) Make(key uint64) (value *T, fresh bool) {
	x := s.indexOf(key)
	if x == nil {
		if s.high == nil {
			s.high = map[uint32]*index{}
		}
		x = &index{}
		s.high[uint32(key>>32)] = x
	}
	if 4*x.count >= 3*len(x.slots) {
		x.grow()
	}
	slot := x.slot(uint32(key))
	fresh = slot.after == 0
	if fresh {
		x.count++
		*slot = indexSlot{uint32(key), s.values.Add() + 1}
	}
	return s.values.At(slot.after - 1), fresh
}

// Prefetch says that key will be used soon. It changes no result. It asks the host's
// CPU for the key's slot, and for the value of an earlier key, whose slot has come by now.
func (s *Sparse[T]) Prefetch(key uint64) {
	x := s.indexOf(key)
	if x == nil || x.block == nil { // a small one is in the CPU's caches
		return
	}
	Prefetch(&x.slots[x.home(uint32(key))])
	earlier := s.expected[0]
	s.expected = [...]uint64{s.expected[1], key}
	if value := s.Find(earlier); value != nil {
		Prefetch(value)
		if size := unsafe.Sizeof(*value); size > hw.LineSize {
			prefetch(unsafe.Add(unsafe.Pointer(value), size-1))
		}
	}
}

// Free returns the host's memory at once, and leaves s empty.
func (s *Sparse[T]) Free() {
	s.low.block.Free()
	for _, x := range s.high {
		x.block.Free()
	}
	s.values.Free()
	*s = Sparse[T]{}
}

func (s *Sparse[T]) clone() Sparse[T] {
	c := Sparse[T]{low: s.low.clone(), high: map[uint32]*index{}, values: s.values.clone()}
	for high, x := range s.high {
		copied := x.clone()
		c.high[high] = &copied
	}
	return c
}

// index is an open-addressing table from keys to places in a List. It doubles when it is three quarters full.
type index struct {
	slots []indexSlot
	block *Block // holds the slots, if they are many
	count int
	shift uint8
}

type indexSlot struct {
	key uint32
	// after is one more than the value's place; 0 is an empty slot.
	after uint32
}

func newIndex(slots, count int) index {
	x := index{count: count, shift: uint8(bits.LeadingZeros64(uint64(slots - 1)))}
	if size := hw.Bytes(slots) * hw.Bytes(unsafe.Sizeof(indexSlot{})); size >= smallArena {
		x.block = collectedBlock(size)
	}
	if x.block == nil {
		x.slots = make([]indexSlot, slots)
	} else {
		x.slots = unsafe.Slice((*indexSlot)(unsafe.Pointer(&x.block.Bytes[0])), slots)
	}
	return x
}

// home takes the hash's high bits, so that the slots keep their order when the table doubles.
func (x *index) home(key uint32) uint64 { return uint64(key) * random.Golden >> (x.shift % 64) }

// slot returns the slot of key, or the empty one that it would take.
func (x *index) slot(key uint32) *indexSlot {
	mask := uint64(len(x.slots) - 1)
	for i := x.home(key); ; i++ {
		if slot := &x.slots[i&mask]; slot.after == 0 || slot.key == key {
			return slot
		}
	}
}

func (x *index) grow() {
	old := *x
	*x = newIndex(max(2*len(old.slots), 8), old.count)
	for _, slot := range old.slots {
		if slot.after != 0 {
			*x.slot(slot.key) = slot
		}
	}
	old.block.Free()
}

func (x *index) clone() index {
	c := newIndex(len(x.slots), x.count)
	copy(c.slots, x.slots)
	return c
}
