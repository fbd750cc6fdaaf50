// Package mem holds the contents of simulated memories in this machine's own: flat
// where they are full, sparse where they are not, and prefetched. Nothing in it takes simulated time.
package mem

import (
	"runtime"
	"unsafe"

	"github.com/kvdsim/kvdsim/hw"
)

// Storage is the contents of a memory, without timing. It starts as zeros.
// Addresses below its flat size are one array; all others are sparse by line,
// and cost host memory only once written. The zero Storage is all sparse.
type Storage struct {
	flat   *Block
	bytes  []byte // of flat
	sparse Sparse[[hw.LineSize]byte]
	heap   heap
	ahead  Prefetcher
}

// NewStorage returns a storage whose first flat bytes are one array.
func NewStorage(flat hw.Bytes) (*Storage, error) {
	block, err := NewBlock((flat + hw.LineSize - 1) / hw.LineSize * hw.LineSize)
	if err != nil {
		return nil, err
	}
	return &Storage{flat: block, bytes: block.Bytes}, nil
}

// Read fills p from addr.
func (s *Storage) Read(addr uint64, p []byte) {
	if addr < uint64(len(s.bytes)) && addr+uint64(len(p)) <= uint64(len(s.bytes)) {
		Use(&s.ahead, &s.bytes[addr])
		Copy(p, s.bytes[addr:])
		return
	}
	for len(p) > 0 {
		n := s.readPart(addr, p)
		p, addr = p[n:], addr+uint64(n)
	}
	runtime.KeepAlive(s) // its sparse lines go with it
}

// Write stores p at addr.
func (s *Storage) Write(addr uint64, p []byte) {
	if addr < uint64(len(s.bytes)) && addr+uint64(len(p)) <= uint64(len(s.bytes)) {
		Use(&s.ahead, &s.bytes[addr])
		Copy(s.bytes[addr:addr+uint64(len(p))], p)
		return
	}
	for len(p) > 0 {
		n := copy(s.toWrite(addr), p)
		p, addr = p[n:], addr+uint64(n)
	}
	runtime.KeepAlive(s)
}

var zeroLine [hw.LineSize]byte

// readPart fills the start of p from addr, and returns how much that is.
func (s *Storage) readPart(addr uint64, p []byte) int {
	switch {
	case addr < uint64(len(s.bytes)):
		return copy(p, s.bytes[addr:])
	case s.heap.holds(addr):
		return s.heap.read(addr, p)
	}
	line := s.sparse.Find(addr / hw.LineSize)
	if line == nil {
		line = &zeroLine
	}
	return copy(p, line[addr%hw.LineSize:])
}

// toWrite returns the bytes from addr on, as far as they lie together in the host's memory.
func (s *Storage) toWrite(addr uint64) []byte {
	switch {
	case addr < uint64(len(s.bytes)):
		return s.bytes[addr:]
	case s.heap.holds(addr):
		return s.heap.line(addr)[addr%hw.LineSize:]
	}
	line, _ := s.sparse.Make(addr / hw.LineSize)
	return line[addr%hw.LineSize:]
}

// Line returns the aligned line at addr itself, not a copy, or nil if it is not in the flat part.
func (s *Storage) Line(addr uint64) *[hw.LineSize]byte {
	if addr >= uint64(len(s.bytes)) {
		return nil
	}
	line := (*[hw.LineSize]byte)(s.bytes[addr:])
	Use(&s.ahead, line)
	return line
}

// Flat returns the flat part itself, not a copy.
func (s *Storage) Flat() []byte { return s.bytes }

// Prefetch says that the line at addr will be read or written soon. It changes no result.
func (s *Storage) Prefetch(addr uint64) {
	if addr < uint64(len(s.bytes)) {
		Expect(&s.ahead, &s.bytes[addr])
	} else {
		s.prefetchSparse(addr)
	}
}

func (s *Storage) prefetchSparse(addr uint64) {
	if !s.heap.holds(addr) {
		s.sparse.Prefetch(addr / hw.LineSize)
	} else if entry := s.heap.find(addr); entry != nil {
		Prefetch(entry)
	}
}

// Prefetch asks the host's CPU to fetch *p. It changes no result.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

// Clone returns an independent copy.
func (s *Storage) Clone() (*Storage, error) {
	c, err := NewStorage(hw.Bytes(len(s.bytes)))
	if err != nil {
		return nil, err
	}
	copy(c.bytes, s.bytes)
	c.sparse, c.heap = s.sparse.clone(), s.heap.clone()
	runtime.KeepAlive(s)
	return c, nil
}

// Free returns the host's memory. The storage then reads as zeros.
func (s *Storage) Free() {
	s.flat.Free()
	s.sparse.Free()
	s.heap.free()
	*s = Storage{}
}

// Behind returns the Storage to prefetch from for contents: contents itself, or else an empty one.
func Behind(contents hw.Contents) *Storage {
	if s, ok := contents.(*Storage); ok {
		return s
	}
	return &Storage{}
}
