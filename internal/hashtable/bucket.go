package hashtable

import (
	"encoding/binary"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Bucket is 512 bits, little-endian:
//
//	  0-399  ten slots of 40 bits: a 31-bit pointer under a 9-bit secondary hash, or inline bytes
//	400-429  three type bits per slot
//	430-479  a bit per byte of the slots, set on the last byte of each inline key and value
//	480-510  pointer to the next bucket of the chain
//	    511  whether that pointer is valid
//
// The slots in use come first; removing an entry closes the gap.
type Bucket [hw.LineSize]byte

// The geometry of a bucket.
const (
	Slots    = 10
	SlotSize = 5
	// MaxInline is the largest pair that a bucket can hold.
	MaxInline = Slots * SlotSize
)

// The types of a slot. Type 0 is empty.
const (
	inlineStart = 1 + iota
	inlineRest
	slabType // and the four after it, by class
)

const (
	typeBits    = 3
	typesMask   = 1<<(Slots*typeBits) - 1
	marksMask   = 1<<MaxInline - 1
	pointerMask = 1<<slab.PointerBits - 1
	// everySlot has the lowest type bit of each slot set.
	everySlot = typesMask / 7
)

var le = binary.LittleEndian

func (b *Bucket) types() uint32 { return le.Uint32(b[50:]) & typesMask }
func (b *Bucket) marks() uint64 { return le.Uint64(b[53:]) >> 6 & marksMask }

func (b *Bucket) setLayout(types uint32, marks uint64) {
	le.PutUint64(b[50:], uint64(types&typesMask)|marks<<30)
	le.PutUint16(b[58:], uint16(marks>>34))
}

// Next returns the pointer to the next bucket of the chain, if there is one.
func (b *Bucket) Next() (pointer uint32, ok bool) {
	v := le.Uint32(b[60:])
	return v & pointerMask, v > pointerMask
}

// SetNext makes the chain go on at pointer.
func (b *Bucket) SetNext(pointer uint32) { le.PutUint32(b[60:], pointer|1<<slab.PointerBits) }

// Used returns the number of slots in use.
func (b *Bucket) Used() int { return (bits.Len32(b.types()) + typeBits - 1) / typeBits }

// InlineSlots returns how many slots an inline pair takes.
func InlineSlots(pairSize int) int { return (pairSize + SlotSize - 1) / SlotSize }

// Match returns the first slot from the given one on that holds key inline, or a
// pointer with its secondary hash. It returns -1 if there is none.
func (b *Bucket) Match(from int, key []byte, secondary uint16) int {
	types, mask := b.types(), mem.WordMask(len(key))
	word := mem.Word(key)
	// Both have the lowest type bit of a slot set: one if an entry starts there, and the other if that is a pointer.
	pointers := pointersOf(types)
	starts := (types | pointers) & everySlot >> (uint(from) * typeBits % 32) << (uint(from) * typeBits % 32)
	for ; starts != 0; starts &= starts - 1 {
		bit := uint(bits.TrailingZeros32(starts))
		at := uint(slotStarts[bit%32])
		content := le.Uint64(b[at : at+8])
		if pointers>>bit&1 != 0 {
			if uint16(content>>slab.PointerBits)%(1<<secondaryBits) == secondary {
				return int(bit / typeBits)
			}
		} else if content&mask == word && b.keyIs(at, key) {
			return int(bit / typeBits)
		}
	}
	return -1
}

func pointersOf(types uint32) uint32 { return (types>>2 | types>>1&types) & everySlot }

// pointsOn reports whether the bucket points to a record or to another bucket.
func (b *Bucket) pointsOn() bool {
	_, chained := b.Next()
	return chained || pointersOf(b.types()) != 0
}

// slotStarts gives a slot's first byte by its lowest type bit.
var slotStarts = func() (starts [32]uint8) {
	for slot := range Slots {
		starts[slot*typeBits] = uint8(slot * SlotSize)
	}
	return starts
}()

// keyIs reports whether the inline key at a byte, which starts with the same word as key, is key.
func (b *Bucket) keyIs(at uint, key []byte) bool {
	return bits.TrailingZeros64(b.marks()>>(at%64))+1 == len(key) && (len(key) <= 8 || string(b[at:at+uint(len(key))]) == string(key))
}

// Pointer returns the slab that a slot in use points to. It is false for an inline pair.
func (b *Bucket) Pointer(slot int) (pointer uint32, class int, ok bool) {
	t := int(b.types() >> (uint(slot) * typeBits % 32) % 8)
	return le.Uint32(b[slot*SlotSize:]) & pointerMask, t - slabType, t >= slabType
}

// span returns how many slots the entry that starts at slot takes.
func (b *Bucket) span(slot int) int {
	following := b.types() >> (uint(slot+1) * typeBits % 32)
	return 1 + int(uint8(bits.TrailingZeros32(following^inlineRest*everySlot))/typeBits)
}

// Inline returns the value of the inline pair that starts at slot, as a part of b.
func (b *Bucket) Inline(slot int) []byte {
	at := slot * SlotSize
	marks := b.marks() >> (uint(at) % 64) & (1<<(uint(b.span(slot))*SlotSize%64) - 1)
	end := bits.Len64(marks)
	return b[at+min(bits.TrailingZeros64(marks)+1, end) : at+end]
}

// AddInline stores a pair in the first free slots. There must be enough.
func (b *Bucket) AddInline(key, value []byte) {
	slot, size := b.Used(), len(key)+len(value)
	at := slot * SlotSize
	types := uint32(inlineStart | inlineRest*everySlot&^7&(1<<(InlineSlots(size)*typeBits)-1))
	marks := uint64(1)<<(len(key)-1) | 1<<(size-1)
	b.setLayout(b.types()|types<<(slot*typeBits), b.marks()|marks<<at)
	copy(b[at+copy(b[at:], key):], value)
}

// AddPointer stores a pointer in the first free slot. There must be one.
func (b *Bucket) AddPointer(pointer uint32, class int, secondary uint16) {
	slot := b.Used()
	le.PutUint32(b[slot*SlotSize:], pointer|uint32(secondary)<<slab.PointerBits)
	b[slot*SlotSize+4] = byte(secondary >> 1)
	b.setLayout(b.types()|uint32(slabType+class)<<(slot*typeBits), b.marks())
}

// Remove takes out the entry that starts at slot, and moves the later ones up.
func (b *Bucket) Remove(slot int) {
	n := b.span(slot)
	at, size := slot*SlotSize, n*SlotSize
	types, marks := b.types(), b.marks()
	copy(b[at:], b[at+size:MaxInline])
	clear(b[MaxInline-size : MaxInline])
	b.setLayout(
		types&(1<<(slot*typeBits)-1)|types>>((slot+n)*typeBits)<<(slot*typeBits),
		marks&(1<<at-1)|marks>>(at+size)<<at)
}
