package baseline

import (
	"bytes"

	"github.com/kvdsim/kvdsim/internal/slab"
)

// Geometry is the shape of a bucket: its slots, and then, if it is chained, a
// 31-bit pointer to the next bucket under a valid bit.
type Geometry struct {
	KeySize, Slots int
	Chained        bool
}

// An entry is the bytes of a slot: one more than the class of the value's slab
// (0 in an empty slot), the pointer to that slab, and the key.
type entry []byte

const keyAt = 1 + slab.EntrySize

func (g Geometry) slotSize() int { return keyAt + g.KeySize }

// BucketSize returns the bytes of a bucket.
func (g Geometry) BucketSize() int {
	if g.Chained {
		return g.Slots*g.slotSize() + slab.EntrySize
	}
	return g.Slots * g.slotSize()
}

func (e entry) empty() bool { return e[0] == 0 }
func (e entry) key() []byte { return e[keyAt:] }

func (e entry) slab() (pointer uint32, class int) { return le.Uint32(e[1:]), int(e[0]) - 1 }

func (e entry) set(key []byte, pointer uint32, class int) {
	e[0] = byte(class + 1)
	le.PutUint32(e[1:], pointer)
	copy(e.key(), key)
}

// bucket is the copy of a bucket in memory.
type bucket struct {
	Geometry
	addr  uint64
	bytes []byte
	dirty bool
}

func (b *bucket) slot(i int) entry { return b.bytes[i*b.slotSize():][:b.slotSize()] }

// first returns the first slot whose entry is wanted, or -1.
func (b *bucket) first(wanted func(entry) bool) int {
	for i := range b.Slots {
		if wanted(b.slot(i)) {
			return i
		}
	}
	return -1
}

func (b *bucket) match(key []byte) int {
	return b.first(func(e entry) bool { return !e.empty() && bytes.Equal(e.key(), key) })
}

func (b *bucket) put(slot int, e entry) {
	copy(b.slot(slot), e)
	b.dirty = true
}

// add puts e in a free slot, if there is one.
func (b *bucket) add(e entry) bool {
	slot := b.first(entry.empty)
	if slot >= 0 {
		b.put(slot, e)
	}
	return slot >= 0
}

// swap exchanges e with the entry in a slot.
func (b *bucket) swap(slot int, e entry) {
	for i, held := 0, b.slot(slot); i < len(e); i++ {
		e[i], held[i] = held[i], e[i]
	}
	b.dirty = true
}

const linkValid = 1 << slab.PointerBits

func (b *bucket) link() uint32 { return le.Uint32(b.bytes[b.Slots*b.slotSize():]) }

func (b *bucket) setLink(link uint32) {
	le.PutUint32(b.bytes[b.Slots*b.slotSize():], link)
	b.dirty = true
}
