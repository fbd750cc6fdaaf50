package hashtable

import (
	"bytes"

	"github.com/kvdsim/kvdsim/internal/slab"
)

// keyed is the bucket of the tables that KV-Direct is compared with. A slot is one
// more than the class of the value's slab (0 if the slot is empty), the pointer to
// that slab, and the key. Nothing is inline. If the bucket can be chained, the
// pointer to the next follows the slots.
type keyed struct {
	keySize, slots int
	chained        bool
}

const keyAt = 1 + slab.EntrySize

func (f keyed) slotSize() int  { return keyAt + f.keySize }
func (f keyed) slotCount() int { return f.slots }

func (f keyed) size() int {
	if f.chained {
		return f.slots*f.slotSize() + slab.EntrySize
	}
	return f.slots * f.slotSize()
}

func (f keyed) slot(b []byte, slot int) []byte { return b[slot*f.slotSize():][:f.slotSize()] }

func (f keyed) used(b []byte) int {
	n := 0
	for n < f.slots && f.slot(b, n)[0] != 0 {
		n++
	}
	return n
}

func (f keyed) match(b []byte, from int, key []byte, _ uint16) int {
	for slot, used := from, f.used(b); slot < used; slot++ {
		if bytes.Equal(f.key(b, slot), key) {
			return slot
		}
	}
	return -1
}

func (f keyed) pointer(b []byte, slot int) (pointer uint32, class int, ok bool) {
	s := f.slot(b, slot)
	return le.Uint32(s[1:]), int(s[0]) - 1, true
}

func (f keyed) addPointer(b, key []byte, pointer uint32, class int, _ uint16) {
	s := f.slot(b, f.used(b))
	s[0] = byte(class + 1)
	le.PutUint32(s[1:], pointer)
	copy(s[keyAt:], key)
}

func (f keyed) remove(b []byte, slot int) {
	closeGap(b[slot*f.slotSize():f.slots*f.slotSize()], f.slotSize())
}

func (f keyed) next(b []byte) (uint32, bool) {
	if !f.chained {
		return 0, false
	}
	return nextOf(b)
}

func (f keyed) key(b []byte, slot int) []byte       { return f.slot(b, slot)[keyAt:] }
func (f keyed) secondary(b []byte, slot int) uint16 { return uint16(Hash(f.key(b, slot))) }
func (keyed) span([]byte, int) int                  { return 1 }

// A table of this format has an inline threshold of 0, so no walk calls these.
func (keyed) inline([]byte, int) []byte { panic("a baseline has no inline pairs") }
func (keyed) addInline(_, _, _ []byte)  { panic("a baseline has no inline pairs") }

// The record of a baseline is the value's size in two bytes, and the value.

// MaxBaselineValue is the largest value of a table from NewBaseline.
const MaxBaselineValue = slab.Largest - shortHeader

func appendValueRecord(b, value []byte) []byte {
	return append(le.AppendUint16(b, uint16(len(value))), value...)
}

// foundKey goes on from a slot that holds the key itself. Only a walk that needs the value reads it.
func (w *Walk) foundKey() Need {
	w.oldSize, w.old = len(w.record), append(w.old, w.Pointer)
	if w.mode == Put || w.mode == Delete {
		return w.found(nil)
	}
	w.step = (*Walk).foundValue
	return Read
}

func (w *Walk) foundValue() Need { return w.found(w.record[shortHeader:][:le.Uint16(w.record)]) }
