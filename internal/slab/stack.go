package slab

// Stack is the free slabs of one size on the NIC. It has no clock. Allocations
// and frees use its top, and synchronisation with the host its bottom.
type Stack struct {
	ring        []uint32
	bottom, len int
	batch       int
}

// NewStack returns an empty stack that synchronises batch entries at a time.
func NewStack(capacity, batch int) Stack { return Stack{ring: make([]uint32, capacity), batch: batch} }

// Len returns the number of entries.
func (s *Stack) Len() int { return s.len }

// Room returns how many more entries fit.
func (s *Stack) Room() int { return len(s.ring) - s.len }

// Low reports whether the stack is under its low watermark of one batch.
func (s *Stack) Low() bool { return s.len < s.batch }

// High reports whether it is over its high watermark, with room for less than a batch.
func (s *Stack) High() bool { return s.Room() < s.batch }

// At returns the entry that has i others beneath it.
func (s *Stack) At(i int) uint32 { return s.ring[s.index(i)] }

func (s *Stack) index(i int) int {
	i += s.bottom
	if i >= len(s.ring) {
		i -= len(s.ring)
	}
	return i
}

// Push adds an entry on top. There must be Room.
func (s *Stack) Push(pointer uint32) {
	s.ring[s.index(s.len)] = pointer
	s.len++
}

// Pop removes the top entry. There must be one.
func (s *Stack) Pop() uint32 {
	s.len--
	return s.At(s.len)
}

// PushBottom adds an entry at the bottom. There must be Room.
func (s *Stack) PushBottom(pointer uint32) {
	s.bottom = s.index(len(s.ring) - 1)
	s.ring[s.bottom] = pointer
	s.len++
}

// PopBottom removes the bottom entry. There must be one.
func (s *Stack) PopBottom() uint32 {
	pointer := s.At(0)
	s.bottom, s.len = s.index(1), s.len-1
	return pointer
}

// Stats counts the work of a NIC's allocator.
type Stats struct {
	Allocations, Frees int64
	// Transfers is the DMA transfers that synchronised the stacks.
	Transfers int64
}
