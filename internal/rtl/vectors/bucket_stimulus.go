package vectors

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/wire"
)

func (b *bucketBlock) secondary() int { return b.below(1 << secondaryBits) }

func (b *bucketBlock) inline(keySize, size int) entry {
	return entry{key: b.bytes(keySize), value: b.bytes(size - keySize), secondary: b.secondary()}
}

func (b *bucketBlock) directed() {
	b.find(0, []byte{0}, 0)
	for size := 1; size <= hashtable.MaxInline; size++ {
		for _, keySize := range []int{size, (size + 1) / 2} {
			e := b.inline(keySize, size)
			b.add(e)
			b.find(0, e.key, 0)
			b.find(0, append(slices.Concat(e.key, e.value), 0)[:keySize+1], 0)
			b.remove(0)
		}
	}
	b.chain()
	for _, isPointer := range []bool{false, true} {
		for slot := range hashtable.Slots + 1 {
			e := b.inline(3, hashtable.SlotSize)
			e.isPointer, e.class, e.secondary = isPointer, slot%slab.Classes, 0x155
			b.add(e)
			b.find(slot, e.key, e.secondary)
		}
		for slot := range hashtable.Slots {
			b.remove(hashtable.Slots - 1 - slot)
		}
	}
	for slot := range hashtable.Slots {
		b.nearKeys(slot)
		b.nearSecondaries(slot)
		for slots := 1; slots <= hashtable.Slots-slot+1; slots++ {
			b.addAndRemove(slot, slots)
		}
	}
	for slot := range hashtable.Slots {
		b.blankPairs(slot)
	}
}

// blankPairs puts pairs of all zeros and all ones in a slot and the next, since only a slot's type says that it is in use.
func (b *bucketBlock) blankPairs(slot int) {
	for _, fill := range []byte{0, 0xff} {
		pair := bytes.Repeat([]byte{fill}, hashtable.SlotSize*min(2, hashtable.Slots-slot))
		e := entry{key: pair[:2], value: pair[2:]}
		b.startWith(slot, e)
		last := len(b.entries) - 1
		b.find(0, e.key, e.secondary)
		b.add(b.inline(1, 1))
		b.remove(last)
	}
}

// startWith makes a bucket whose first slots hold other entries, and then adds e.
func (b *bucketBlock) startWith(slots int, e entry) {
	b.bucket, b.entries = hashtable.Bucket{}, nil
	b.fillTo(slots)
	b.add(e)
}

// fillTo puts entries in the bucket, without a transaction, until so many slots are in use.
func (b *bucketBlock) fillTo(slots int) {
	for b.bucket.Used() < slots {
		size := 1 + b.below(hashtable.SlotSize*min(slots-b.bucket.Used(), 2))
		e := b.inline(1+b.below(size), size)
		if e.isPointer = b.oneIn(2); e.isPointer {
			b.bucket.AddPointer(uint32(b.pointer()), b.below(slab.Classes), uint16(e.secondary))
		} else {
			b.bucket.AddInline(e.key, e.value)
		}
		b.entries = append(b.entries, e)
	}
}

// nearKeys looks for keys that are nearly the one in a slot, since a design may have a comparator for each slot.
func (b *bucketBlock) nearKeys(slot int) {
	size := hashtable.SlotSize * (hashtable.Slots - slot)
	e := b.inline(size, size)
	b.startWith(slot, e)
	b.find(slot, e.key, e.secondary)
	for bit := range 8 * size {
		// The first slot gets every bit, and the others one of each byte.
		if slot == 0 || bit%8 == (slot+bit/8)%8 {
			key := bytes.Clone(e.key)
			flip(key, bit)
			b.find(slot, key, e.secondary)
		}
	}
	// A short key with zeros behind it has the same in_pair, and only its size tells it apart.
	e = b.inline(1+b.below(hashtable.SlotSize), hashtable.SlotSize)
	clear(e.value)
	b.startWith(slot, e)
	for more := 1; len(e.key)+more <= wire.MaxKey; more *= 2 {
		b.find(slot, append(bytes.Clone(e.key), make([]byte, more)...), e.secondary)
	}
	b.find(slot+1, e.key, e.secondary)
}

func (b *bucketBlock) nearSecondaries(slot int) {
	e := entry{key: b.bytes(8), secondary: b.secondary(), class: b.below(slab.Classes), isPointer: true}
	b.startWith(slot, e)
	for bit := range secondaryBits {
		b.find(slot, e.key, e.secondary^1<<bit)
	}
	b.find(slot+1, e.key, e.secondary)
}

// addAndRemove adds a pair of some slots behind others, finds it among more, and takes it out again.
func (b *bucketBlock) addAndRemove(slot, slots int) {
	size := min(hashtable.SlotSize*slots-b.below(hashtable.SlotSize), hashtable.MaxInline)
	e := b.inline(1+b.below(size), size)
	b.startWith(slot, e)
	if last := len(b.entries) - 1; slot+slots <= hashtable.Slots {
		b.fillTo(hashtable.Slots)
		b.find(0, e.key, e.secondary)
		b.findLookalike(slot + slots - 1)
		b.remove(last)
	}
}

// findLookalike looks for what a slot would hold if its type were another: its first bytes as a key, or its top bits as a secondary hash.
func (b *bucketBlock) findLookalike(slot int) {
	bytesOn := b.bucket[hashtable.SlotSize*slot:]
	secondary := int(binary.LittleEndian.Uint64(bytesOn) >> slab.PointerBits & (1<<secondaryBits - 1))
	for size := 1; size <= hashtable.SlotSize; size++ {
		b.find(slot, bytes.Clone(bytesOn[:size]), secondary)
	}
}

func (b *bucketBlock) random() {
	switch choice := b.below(20); {
	case choice == 0 && b.oneIn(8):
		b.bucket, b.entries = hashtable.Bucket{}, nil
		b.find(0, b.bytes(1), 0)
	case choice == 0 && b.oneIn(4):
		b.chain()
	case choice < 5 || len(b.entries) == 0:
		size := 1 + b.below([]int{5, 15, hashtable.MaxInline}[b.below(3)])
		b.add(b.inline(1+b.below(size), size))
	case choice < 8:
		b.add(entry{key: b.bytes(1 + b.below(64)), secondary: b.secondary() & 0x183, class: b.below(slab.Classes), isPointer: true})
	case choice == 8 && b.oneIn(3):
		b.findLookalike(b.below(hashtable.Slots))
	case choice < 12:
		b.remove(b.below(len(b.entries)))
	default:
		b.findNear(b.entries[b.below(len(b.entries))])
	}
}

// findNear looks for an entry, or for something that differs from it a little.
func (b *bucketBlock) findNear(e entry) {
	key, from := bytes.Clone(e.key), 0
	switch b.below(6) {
	case 0:
		flip(key, b.below(8*len(key)))
		e.secondary ^= 1 << b.below(secondaryBits)
	case 1:
		key = key[:1+b.below(len(key))]
	case 2:
		from = b.below(hashtable.Slots + 1)
	}
	b.find(from, key, e.secondary)
}
