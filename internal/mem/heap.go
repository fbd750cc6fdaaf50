package mem

import "github.com/kvdsim/kvdsim/hw"

// Source makes the bytes of deferred lines.
type Source interface {
	// Read fills p from addr. All of that lies in lines that were deferred with this number.
	Read(number uint32, addr uint64, p []byte)
}

// MaxDeferred is the highest number that deferred lines may have.
const MaxDeferred = 1<<31 - 1

// heap is a range of a Storage that fills from its start. It has an entry for each line.
type heap struct {
	start, size uint64
	pages       []*heapPage
	arena       arena
	lines       List[[hw.LineSize]byte]
	source      Source
}

const pageLines = 1 << 10

type heapPage [pageLines]heapEntry

// heapEntry is 0 for a line of zeros, the flag deferred with a number, or one more than a place among the lines.
type heapEntry uint32

const deferred heapEntry = MaxDeferred + 1

func (h *heap) holds(addr uint64) bool { return addr-h.start < h.size }

// find returns the entry of the line at addr, or nil if no line near it was ever written.
func (h *heap) find(addr uint64) *heapEntry {
	line := (addr - h.start) / hw.LineSize
	if page := line / pageLines; page < uint64(len(h.pages)) && h.pages[page] != nil {
		return &h.pages[page][line%pageLines]
	}
	return nil
}

func (h *heap) entry(addr uint64) heapEntry {
	if e := h.find(addr); e != nil {
		return *e
	}
	return 0
}

func (h *heap) make(addr uint64) *heapEntry {
	if e := h.find(addr); e != nil {
		return e
	}
	page := int((addr - h.start) / hw.LineSize / pageLines)
	if page >= len(h.pages) {
		h.pages = append(h.pages, make([]*heapPage, page+1-len(h.pages))...)
	}
	h.pages[page] = newIn[heapPage](&h.arena)
	return h.find(addr)
}

// read fills the start of p from addr, and returns how much that is: at least up to the end of a line.
func (h *heap) read(addr uint64, p []byte) int {
	e, offset := h.entry(addr), addr%hw.LineSize
	switch {
	case e == 0:
		return copy(p, zeroLine[offset:])
	case e&deferred == 0:
		return copy(p, h.lines.At(uint32(e - 1))[offset:])
	}
	n := int(hw.LineSize - offset)
	for n < len(p) && h.entry(addr+uint64(n)) == e {
		n += hw.LineSize
	}
	n = min(n, len(p))
	h.source.Read(uint32(e&^deferred), addr, p[:n])
	return n
}

// line returns the line at addr for writing, and makes its bytes if they were deferred.
func (h *heap) line(addr uint64) *[hw.LineSize]byte {
	e := h.make(addr)
	if *e != 0 && *e&deferred == 0 {
		return h.lines.At(uint32(*e - 1))
	}
	place := h.lines.Add()
	line := h.lines.At(place)
	if *e != 0 {
		h.source.Read(uint32(*e&^deferred), addr-addr%hw.LineSize, line[:])
	}
	*e = heapEntry(place + 1)
	return line
}

func (h *heap) clone() heap {
	c := heap{start: h.start, size: h.size, pages: make([]*heapPage, len(h.pages)), lines: h.lines.clone(), source: h.source}
	for i, page := range h.pages {
		if page != nil {
			c.pages[i] = newIn[heapPage](&c.arena)
			*c.pages[i] = *page
		}
	}
	return c
}

func (h *heap) free() {
	h.arena.free()
	h.lines.Free()
}

// SetHeap says, of an empty storage, that a range fills from its start, which must be that of
// a line. Its lines are then found faster than other sparse ones, and may be deferred.
func (s *Storage) SetHeap(start uint64, size hw.Bytes) {
	s.heap.start, s.heap.size = start, uint64(size)/hw.LineSize*hw.LineSize
}

// SetSource says what makes the bytes of deferred lines. Clones share it, so it must not change what it gave.
func (s *Storage) SetSource(source Source) { s.heap.source = source }

// Defer says that the lines of size bytes from addr hold what the source gives for a number. Each then takes
// 4 B of this machine's memory until it is written, and is made anew for every read. Defer does
// nothing, and returns false, unless all are lines of the heap that were never written.
func (s *Storage) Defer(addr uint64, size int, number uint32) bool {
	h, end := &s.heap, addr+uint64(size)
	if addr < uint64(len(s.bytes)) || addr%hw.LineSize != 0 || number > MaxDeferred {
		return false
	}
	for at := addr; at < end; at += hw.LineSize {
		if !h.holds(at) || h.entry(at) != 0 {
			return false
		}
	}
	for at := addr; at < end; at += hw.LineSize {
		*h.make(at) = deferred | heapEntry(number)
	}
	return true
}
