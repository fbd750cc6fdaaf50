package hw

import "unsafe"

// Storage is the contents of a memory, without timing. It starts as zeros.
// Addresses below its flat size are one array; all others are sparse by line,
// and cost host memory only once written. The zero Storage is all sparse.
type Storage struct {
	flat   *Block
	bytes  []byte // of flat
	sparse Sparse[[LineSize]byte]
	ahead  Prefetcher
}

// NewStorage returns a storage whose first flat bytes are one array.
func NewStorage(flat Bytes) (*Storage, error) {
	block, err := NewBlock((flat + LineSize - 1) / LineSize * LineSize)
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
		line := &zeroLine
		if addr < uint64(len(s.bytes)) {
			line = s.flatLine(addr)
		} else if found := s.sparse.Find(addr / LineSize); found != nil {
			line = found
		}
		n := copy(p, line[addr%LineSize:])
		p, addr = p[n:], addr+uint64(n)
	}
}

// Write stores p at addr.
func (s *Storage) Write(addr uint64, p []byte) {
	if addr < uint64(len(s.bytes)) && addr+uint64(len(p)) <= uint64(len(s.bytes)) {
		Use(&s.ahead, &s.bytes[addr])
		Copy(s.bytes[addr:addr+uint64(len(p))], p)
		return
	}
	for len(p) > 0 {
		var line *[LineSize]byte
		if addr < uint64(len(s.bytes)) {
			line = s.flatLine(addr)
		} else {
			line, _ = s.sparse.Make(addr / LineSize)
		}
		n := copy(line[addr%LineSize:], p)
		p, addr = p[n:], addr+uint64(n)
	}
}

var zeroLine [LineSize]byte

func (s *Storage) flatLine(addr uint64) *[LineSize]byte {
	return (*[LineSize]byte)(s.bytes[addr&^(LineSize-1):])
}

// Copy is the built-in copy, without a call for the common case of one line.
func Copy(to, from []byte) {
	if len(to) == LineSize && len(from) >= LineSize {
		line := [LineSize]byte(from)
		*(*[LineSize]byte)(to) = line
		return
	}
	copy(to, from)
}

// Prefetch says that the line at addr will be read or written soon. It changes no result.
func (s *Storage) Prefetch(addr uint64) {
	if addr < uint64(len(s.bytes)) {
		Expect(&s.ahead, &s.bytes[addr])
	}
}

// Prefetch asks the host's CPU to fetch *p. It changes no result.
func Prefetch[T any](p *T) { prefetch(unsafe.Pointer(p)) }

// Clone returns an independent copy.
func (s *Storage) Clone() (*Storage, error) {
	c, err := NewStorage(Bytes(len(s.bytes)))
	if err != nil {
		return nil, err
	}
	copy(c.bytes, s.bytes)
	c.sparse = s.sparse.clone()
	return c, nil
}

// Free returns the host's memory. The storage then reads as zeros.
func (s *Storage) Free() {
	s.flat.Free()
	*s = Storage{}
}
