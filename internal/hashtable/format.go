package hashtable

import "github.com/kvdsim/kvdsim/internal/slab"

// format is the layout of a bucket's bytes. An entry is an inline pair or a pointer
// to a record, and takes one or more slots. The slots in use come first. A bucket
// of zeros is empty, and no bytes make a method fail, since memory may be corrupted.
type format interface {
	// match returns the first slot from the given one on whose entry may be key's, or -1.
	match(b []byte, from int, key []byte, secondary uint16) int
	// pointer returns the slab that a slot in use points to. It is false for an inline pair.
	pointer(b []byte, slot int) (pointer uint32, class int, ok bool)
	// inline returns the value of the inline pair that starts at slot, as a part of b.
	inline(b []byte, slot int) []byte
	used(b []byte) int
	// addInline and addPointer fill the first free slots. There must be enough.
	addInline(b, key, value []byte)
	addPointer(b, key []byte, pointer uint32, class int, secondary uint16)
	// remove takes out the entry that starts at slot, and moves the later ones up.
	remove(b []byte, slot int)
	// next returns the pointer to the next bucket of the chain, if there is one.
	next(b []byte) (pointer uint32, ok bool)
}

// movable is a format whose entries can be taken to another bucket.
type movable interface {
	format
	size() int
	slotCount() int
	// span returns how many slots the entry that starts at slot takes.
	span(b []byte, slot int) int
	// key returns the key of that entry as a part of b, or nil if only its record has it.
	key(b []byte, slot int) []byte
	secondary(b []byte, slot int) uint16
}

// A bucket that can be chained ends in a pointer to the next, under a valid bit.

func chainLink(b []byte) []byte { return b[len(b)-slab.EntrySize:] }

func nextOf(b []byte) (pointer uint32, ok bool) {
	v := le.Uint32(chainLink(b))
	return v & pointerMask, v > pointerMask
}

func setNext(b []byte, pointer uint32) { le.PutUint32(chainLink(b), pointer|1<<slab.PointerBits) }

// published is the format of a Bucket.
type published struct{}

func (published) match(b []byte, from int, key []byte, secondary uint16) int {
	return (*Bucket)(b).Match(from, key, secondary)
}

func (published) addPointer(b, _ []byte, pointer uint32, class int, secondary uint16) {
	(*Bucket)(b).AddPointer(pointer, class, secondary)
}

func (published) pointer(b []byte, slot int) (uint32, int, bool) { return (*Bucket)(b).Pointer(slot) }
func (published) inline(b []byte, slot int) []byte               { return (*Bucket)(b).Inline(slot) }
func (published) used(b []byte) int                              { return (*Bucket)(b).Used() }
func (published) addInline(b, key, value []byte)                 { (*Bucket)(b).AddInline(key, value) }
func (published) remove(b []byte, slot int)                      { (*Bucket)(b).Remove(slot) }
func (published) next(b []byte) (uint32, bool)                   { return (*Bucket)(b).Next() }
