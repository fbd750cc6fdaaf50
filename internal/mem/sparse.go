package mem

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/random"
)

// Sparse maps numbers to values that never move. It is an open-addressing table
// without pointers: a built-in map of millions of lines would be twice as slow.
type Sparse[T any] struct {
	slots  []sparseSlot
	chunks []*[sparseChunk]T
	count  int
}

const sparseChunk = 1 << 10

type sparseSlot struct {
	key   uint64
	index uint64 // one more than the value's place; 0 is an empty slot
}

// slot keeps each run of eight numbers together, so that the lines of one pair
// share the host's cache misses. An odd step beyond a run visits every slot.
func (s *Sparse[T]) slot(key uint64) *sparseSlot {
	const run = 8
	mask := uint64(len(s.slots) - 1)
	for i := key/run*random.Golden>>24 + key%run; ; i += run + 1 {
		if slot := &s.slots[i&mask]; slot.index == 0 || slot.key == key {
			return slot
		}
	}
}

func (s *Sparse[T]) value(slot *sparseSlot) *T {
	return &s.chunks[(slot.index-1)/sparseChunk][(slot.index-1)%sparseChunk]
}

// Find returns the value of key, or nil.
func (s *Sparse[T]) Find(key uint64) *T {
	if s.count == 0 {
		return nil
	}
	if slot := s.slot(key); slot.index != 0 {
		return s.value(slot)
	}
	return nil
}

// Make returns the value of key, which is zero if it is fresh.
func (s *Sparse[T]) Make(key uint64) (value *T, fresh bool) {
	if 8*s.count >= 5*len(s.slots) {
		s.grow()
	}
	slot := s.slot(key)
	fresh = slot.index == 0
	if fresh {
		if s.count%sparseChunk == 0 {
			s.chunks = append(s.chunks, new([sparseChunk]T))
		}
		s.count++
		*slot = sparseSlot{key, uint64(s.count)}
	}
	return s.value(slot), fresh
}

func (s *Sparse[T]) grow() {
	old := s.slots
	s.slots = make([]sparseSlot, max(2*len(old), 64))
	for _, slot := range old {
		if slot.index != 0 {
			*s.slot(slot.key) = slot
		}
	}
}

func (s *Sparse[T]) clone() Sparse[T] {
	c := Sparse[T]{slots: slices.Clone(s.slots), count: s.count}
	for _, chunk := range s.chunks {
		copied := *chunk
		c.chunks = append(c.chunks, &copied)
	}
	return c
}
