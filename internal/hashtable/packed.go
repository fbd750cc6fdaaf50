package hashtable

import (
	"bytes"
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/slab"
)

// packed is a Bucket of any size. It has the same fields, but keeps each slot's
// three type bits and five marks together in one byte:
//
//	the slots, of five bytes each
//	a byte for each slot: its type in bits 0-2, and the marks of its bytes in bits 3-7
//	what is left over
//	four bytes of pointer to the next bucket, and its valid bit
//
// So buckets of 32, 64, 128 and 256 bytes have 4, 10, 20 and 42 slots.
type packed struct{ bytes, slots int }

func newPacked(size int) packed {
	return packed{bytes: size, slots: (size - slab.EntrySize) / (SlotSize + 1)}
}

func (f packed) size() int      { return f.bytes }
func (f packed) slotCount() int { return f.slots }

// kinds returns the byte of each slot.
func (f packed) kinds(b []byte) []byte { return b[f.slots*SlotSize:][:f.slots] }

func typeOf(kind byte) int { return int(kind % (1 << typeBits)) }

func (f packed) used(b []byte) int {
	kinds := f.kinds(b)
	n := len(kinds)
	for n > 0 && kinds[n-1] == 0 {
		n--
	}
	return n
}

func (f packed) match(b []byte, from int, key []byte, secondary uint16) int {
	kinds := f.kinds(b)
	for slot := from; slot < len(kinds) && kinds[slot] != 0; slot++ {
		switch t := typeOf(kinds[slot]); {
		case t >= slabType && f.secondary(b, slot) == secondary:
			return slot
		case t == inlineStart && b[slot*SlotSize] == key[0] && bytes.Equal(f.key(b, slot), key):
			return slot
		}
	}
	return -1
}

func (f packed) pointer(b []byte, slot int) (pointer uint32, class int, ok bool) {
	t := typeOf(f.kinds(b)[slot])
	return le.Uint32(b[slot*SlotSize:]) & pointerMask, t - slabType, t >= slabType
}

func (f packed) span(b []byte, slot int) int {
	kinds, end := f.kinds(b), slot+1
	for end < len(kinds) && typeOf(kinds[end]) == inlineRest {
		end++
	}
	return end - slot
}

// pair returns the inline pair that starts at slot. The key has at least one byte.
func (f packed) pair(b []byte, slot int) (key, value []byte) {
	keySize, pairSize := 0, 1
	for i, kind := range f.kinds(b)[slot:][:f.span(b, slot)] {
		if marks := kind >> typeBits; marks != 0 {
			if keySize == 0 {
				keySize = i*SlotSize + bits.TrailingZeros8(marks) + 1
			}
			pairSize = i*SlotSize + bits.Len8(marks)
		}
	}
	pair := b[slot*SlotSize:][:pairSize]
	keySize = max(keySize, 1)
	return pair[:keySize], pair[keySize:]
}

func (f packed) inline(b []byte, slot int) []byte {
	_, value := f.pair(b, slot)
	return value
}

func (f packed) key(b []byte, slot int) []byte {
	if typeOf(f.kinds(b)[slot]) >= slabType {
		return nil
	}
	key, _ := f.pair(b, slot)
	return key
}

func (f packed) secondary(b []byte, slot int) uint16 {
	if key := f.key(b, slot); key != nil {
		return Secondary(Hash(key))
	}
	at := slot * SlotSize
	return uint16(b[at+3]>>7) | uint16(b[at+4])<<1
}

func (f packed) addInline(b, key, value []byte) {
	slot, size := f.used(b), len(key)+len(value)
	kinds := f.kinds(b)[slot:][:InlineSlots(size)]
	for i := range kinds {
		kinds[i] = inlineRest
	}
	kinds[0] = inlineStart
	for _, last := range [...]int{len(key) - 1, size - 1} {
		kinds[last/SlotSize] |= 1 << (typeBits + last%SlotSize)
	}
	at := slot * SlotSize
	copy(b[at+copy(b[at:], key):], value)
}

func (f packed) addPointer(b, _ []byte, pointer uint32, class int, secondary uint16) {
	slot := f.used(b)
	le.PutUint32(b[slot*SlotSize:], pointer|uint32(secondary)<<slab.PointerBits)
	b[slot*SlotSize+4] = byte(secondary >> 1)
	f.kinds(b)[slot] = byte(slabType + class)
}

func (f packed) remove(b []byte, slot int) {
	n := f.span(b, slot)
	closeGap(b[slot*SlotSize:f.slots*SlotSize], n*SlotSize)
	closeGap(f.kinds(b)[slot:], n)
}

// closeGap drops the first n bytes of b, and fills up with zeros.
func closeGap(b []byte, n int) { clear(b[copy(b, b[n:]):]) }

func (packed) next(b []byte) (uint32, bool) { return nextOf(b) }
