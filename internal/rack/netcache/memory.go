package netcache

import "math/bits"

// place is where a value lives: the same index in each array of a bitmap.
type place struct {
	index  int32
	arrays uint64
}

// memory is the value register arrays, and the controller's record of their free slots.
type memory struct {
	arrays, slotSize, slots int
	// cells holds the slots of one index side by side. It and free grow as indexes are first used.
	cells []byte
	free  []uint64
	// firstFit holds, for each number of slots, an index below which none has that many free.
	firstFit []int
	spare    int
}

func newMemory(c *Config) *memory {
	return &memory{arrays: c.Arrays, slotSize: int(c.SlotSize), slots: c.Slots, firstFit: make([]int, c.Arrays+1), spare: c.Arrays * c.Slots}
}

// slotsFor returns how many slots a value takes.
func (m *memory) slotsFor(size int) int { return max((size+m.slotSize-1)/m.slotSize, 1) }

func (m *memory) room(p place) int { return bits.OnesCount64(p.arrays) * m.slotSize }

// allocate takes n slots at the first index that has them.
func (m *memory) allocate(n int) (place, bool) {
	i := m.firstFit[n]
	for i < len(m.free) && bits.OnesCount64(m.free[i]) < n {
		i++
	}
	m.firstFit[n] = i
	if i == m.slots {
		return place{}, false
	}
	if i == len(m.free) {
		m.free = append(m.free, 1<<m.arrays-1)
		m.cells = append(m.cells, make([]byte, m.arrays*m.slotSize)...)
	}
	left := m.free[i]
	for range n {
		left &= left - 1
	}
	p := place{index: int32(i), arrays: m.free[i] &^ left}
	m.free[i] = left
	m.spare -= n
	return p, true
}

func (m *memory) release(p place) {
	m.free[p.index] |= p.arrays
	m.spare += bits.OnesCount64(p.arrays)
	for n := range bits.OnesCount64(m.free[p.index]) + 1 {
		m.firstFit[n] = min(m.firstFit[n], int(p.index))
	}
}

// emptiest returns the index with the most free slots.
func (m *memory) emptiest() int32 {
	best := 0
	for i, free := range m.free {
		if bits.OnesCount64(free) > bits.OnesCount64(m.free[best]) {
			best = i
		}
	}
	return int32(best)
}

// firstRun returns the bytes of a place's first neighbouring slots, and the place without them.
func (m *memory) firstRun(p place) ([]byte, place) {
	first := bits.TrailingZeros64(p.arrays)
	n := bits.TrailingZeros64(^(p.arrays >> first))
	p.arrays &^= (1<<n - 1) << first
	return m.cells[(int(p.index)*m.arrays+first)*m.slotSize:][:n*m.slotSize], p
}

// read appends a value as the pipeline does, array by array.
func (m *memory) read(to []byte, p place, size int) []byte {
	for size > 0 {
		var run []byte
		run, p = m.firstRun(p)
		to = append(to, run[:min(len(run), size)]...)
		size -= len(run)
	}
	return to
}

func (m *memory) write(p place, value []byte) {
	for len(value) > 0 {
		var run []byte
		run, p = m.firstRun(p)
		value = value[copy(run, value):]
	}
}
