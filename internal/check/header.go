package check

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// Class is a TLP's flow-control class.
type Class int

// The classes, of memory writes, memory reads and completions with data.
const (
	Posted Class = iota
	Nonposted
	Completion
	classes
)

// Header is a TLP header, read as the PCI Express Base Specification lays it out.
type Header struct {
	Class Class
	Tag   int
	Words int // the Length field
	// Addr is that of the first byte. A completion has only its low seven bits.
	Addr uint64
	// Bytes is how many are carried or asked for.
	Bytes int
	// ByteCount is what a completion says is still due, with its own bytes.
	ByteCount int
}

// ParseHeader reads the header of a memory request or of a completion with data.
func ParseHeader(b []byte) (Header, error) {
	if len(b) < 12 || len(b) != 12+4*int(b[0]>>5&1) {
		return Header{}, fmt.Errorf("% x is not as long as its Fmt field says", b)
	}
	be := binary.BigEndian
	h := Header{Words: (int(be.Uint16(b[2:]))+1023)%1024 + 1, Tag: int(b[1]>>7)<<9 | int(b[1]>>3&1)<<8}
	switch b[0] {
	case 0x4a:
		h.Class, h.Tag, h.Addr = Completion, h.Tag|int(b[10]), uint64(b[11]&0x7f)
		h.ByteCount = (int(be.Uint16(b[6:]))+4095)%4096 + 1
		h.Bytes = min(h.ByteCount, 4*h.Words-int(h.Addr%4))
		return h, nil
	case 0x00, 0x20:
		h.Class = Nonposted
	case 0x40, 0x60:
		h.Class = Posted
	default:
		return h, fmt.Errorf("% x has an unknown Fmt and Type", b)
	}
	h.Addr = uint64(be.Uint32(b[8:]))
	if len(b) == 16 {
		h.Addr = be.Uint64(b[8:])
		if h.Addr>>32 == 0 {
			return h, fmt.Errorf("% x has four words for an address below 4 GiB", b)
		}
	}
	first, last := b[7]&0xf, b[7]>>4
	if first == 0 || (last == 0) != (h.Words == 1) {
		return h, fmt.Errorf("% x has byte enables that don't suit its length", b)
	}
	if h.Words == 1 {
		last = first
	}
	skipped := bits.TrailingZeros8(first)
	h.Tag, h.Addr, h.Bytes = h.Tag|int(b[6]), h.Addr+uint64(skipped), 4*(h.Words-1)+bits.Len8(last)-skipped
	return h, nil
}

func (h Header) String() string {
	switch h.Class {
	case Posted:
		return fmt.Sprintf("MWr addr=%#x bytes=%d", h.Addr, h.Bytes)
	case Nonposted:
		return fmt.Sprintf("MRd addr=%#x bytes=%d tag=%d", h.Addr, h.Bytes, h.Tag)
	}
	return fmt.Sprintf("CplD bytes=%d due=%d tag=%d", h.Bytes, h.ByteCount, h.Tag)
}
