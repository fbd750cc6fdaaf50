package vectors

import (
	"bytes"
	"slices"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// The operations on a bucket.
const (
	find = iota
	addInline
	addPointer
	remove
	setNext
)

// entry is an inline pair, or a pointer if it has a class.
type entry struct {
	key, value []byte
	secondary  int
	class      int
	isPointer  bool
}

func (e *entry) slots() int {
	if e.isPointer {
		return 1
	}
	return hashtable.InlineSlots(len(e.key) + len(e.value))
}

// bucketBlock has no state in hardware. Here one bucket evolves, so that every input is well-formed.
type bucketBlock struct {
	*recorder
	bucket  hashtable.Bucket
	entries []entry
}

func openBucket(r *recorder, c *experiment.Config) block {
	r.Doc = "searches and edits one hash bucket"
	r.Inputs = layout(
		field("in_op", 3, "what to do", "find", "add inline", "add pointer", "remove", "set next"),
		field("in_bucket", lineBits, "a well-formed bucket"),
		field("in_slot", 4, "find: the first slot to look at, up to 10; remove: the slot at which an entry starts"),
		field("in_key_size", 8, "find, add inline: bytes in the key, at least 1"),
		field("in_value_size", 6, "add inline: bytes in the value; the pair has at most 50"),
		field("in_pair", 8*hashtable.MaxInline, "find: the key, or its first 50 bytes; add inline: the key and then the value; zeros above"),
		field("in_secondary", secondaryBits, "find, add pointer: the key's secondary hash"),
		field("in_pointer", slab.PointerBits, "add pointer, set next: the pointer"),
		field("in_class", 3, "add pointer: the slab's class, from 0 to 4"))
	r.Outputs = layout(
		field("out_ok", 1, "low if find has no match, or an add has no room"),
		field("out_bucket", lineBits, "the bucket afterwards"),
		field("out_used", 4, "its slots in use"),
		field("out_slot", 4, "a match: its slot"),
		field("out_is_pointer", 1, "a match: it is a pointer"),
		field("out_pointer", slab.PointerBits, "a matching pointer"),
		field("out_class", 3, "its class"),
		field("out_value_size", 6, "an inline match: bytes in its value"),
		field("out_value", 8*hashtable.MaxInline, "that value, and zeros above it"))
	r.Model = inLoop(c)
	return &bucketBlock{recorder: r}
}

// step records an operation, which run applies to the bucket.
func (b *bucketBlock) step(op, slot int, e entry, run func(pointer uint32, out Values) (ok bool)) bool {
	pair, pointer := slices.Concat(e.key, e.value), b.pointer()
	in := Values{
		"in_op": op, "in_bucket": bytes.Clone(b.bucket[:]), "in_slot": slot, "in_key_size": len(e.key), "in_value_size": len(e.value),
		"in_pair": pair[:min(len(pair), hashtable.MaxInline)], "in_secondary": e.secondary, "in_pointer": pointer, "in_class": e.class,
	}
	b.unusedInputs(in, op)
	out := Values{}
	ok := run(uint32(pointer), out)
	out["out_ok"], out["out_bucket"], out["out_used"] = ok, b.bucket[:], b.bucket.Used()
	b.record(in, out)
	return ok
}

// usedInputs are the ports that each operation reads, beside in_op and in_bucket.
var usedInputs = [...][]string{
	find:       {"in_slot", "in_key_size", "in_pair", "in_secondary"},
	addInline:  {"in_key_size", "in_value_size", "in_pair"},
	addPointer: {"in_secondary", "in_pointer", "in_class"},
	remove:     {"in_slot"},
	setNext:    {"in_pointer"},
}

// unusedInputs makes the other ports random.
func (b *bucketBlock) unusedInputs(in Values, op int) {
	for _, f := range b.Inputs[2:] {
		switch {
		case slices.Contains(usedInputs[op], f.Port):
		case f.Bits%8 == 0:
			in[f.Port] = b.bytes(f.Bits / 8)
		default:
			in[f.Port] = b.Below(1 << f.Bits)
		}
	}
}

func (b *bucketBlock) find(from int, key []byte, secondary int) {
	slot, class, isPointer := b.bucket.Match(from, key, uint16(secondary)), 0, false
	found := b.step(find, from, entry{key: key, secondary: secondary}, func(_ uint32, out Values) bool {
		if slot < 0 {
			return false
		}
		var pointer uint32
		pointer, class, isPointer = b.bucket.Pointer(slot)
		if isPointer {
			out["out_is_pointer"], out["out_pointer"], out["out_class"] = true, int(pointer), class
		} else {
			out["out_value_size"], out["out_value"] = len(b.bucket.Inline(slot)), b.bucket.Inline(slot)
		}
		out["out_slot"] = slot
		return true
	})
	inline, first := found && !isPointer, b.bucket.Match(0, key, uint16(secondary))
	b.coverBin("an inline match in each slot", hashtable.Slots, slot, inline)
	b.coverBin("a pointer match in each slot", hashtable.Slots, slot, isPointer)
	b.coverBin("a match of each class", slab.Classes, class, isPointer)
	b.coverBin("an inline match of each key size", hashtable.MaxInline, len(key)-1, inline)
	b.cover("a match with an empty value", inline && len(b.bucket.Inline(slot)) == 0)
	b.cover("a second match, after one that in_slot skips", found && first != slot)
	b.cover("a miss in an empty bucket", b.bucket.Used() == 0)
	b.cover("a miss though the key's bytes start an entry", !found && slices.ContainsFunc(b.entries, func(e entry) bool {
		return !e.isPointer && len(e.key) != len(key) && bytes.HasPrefix(slices.Concat(e.key, e.value), key)
	}))
	keyBit := -1
	for _, e := range b.entries {
		if !found && !e.isPointer {
			keyBit = max(keyBit, onlyDifference(e.key, key))
		}
	}
	b.coverBin("a miss of a key that differs only in each bit", 8*hashtable.MaxInline, keyBit, keyBit >= 0)
	b.cover("a key too long to be inline", len(key) > hashtable.MaxInline)
}

func (b *bucketBlock) add(e entry) {
	room := hashtable.Slots - b.bucket.Used() - e.slots()
	ok := b.step(addInline+bit(e.isPointer), b.below(hashtable.Slots), e, func(pointer uint32, _ Values) bool {
		switch {
		case room < 0:
			return false
		case e.isPointer:
			b.bucket.AddPointer(pointer, e.class, uint16(e.secondary))
		default:
			b.bucket.AddInline(e.key, e.value)
		}
		return true
	})
	if ok {
		b.entries = append(b.entries, e)
	}
	b.coverBin("an inline pair of each size added", hashtable.MaxInline, len(e.key)+len(e.value)-1, ok && !e.isPointer)
	b.coverBin("an add of each kind that fills the bucket", 2, bit(e.isPointer), room == 0)
	b.coverBin("an add of each kind that lacks one slot", 2, bit(e.isPointer), room == -1)
}

func (b *bucketBlock) remove(index int) {
	slot, before := 0, b.bucket.Used()
	for _, e := range b.entries[:index] {
		slot += e.slots()
	}
	b.step(remove, slot, entry{}, func(uint32, Values) bool { b.bucket.Remove(slot); return true })
	b.entries = slices.Delete(b.entries, index, index+1)
	_, chained := b.bucket.Next()
	b.coverBin("a removal at each slot", hashtable.Slots, slot, true)
	b.coverBin("a removal of each number of slots", hashtable.Slots, before-b.bucket.Used()-1, true)
	b.cover("a removal that moves later entries", slot < b.bucket.Used())
	b.cover("a removal from a chained bucket", chained)
}

func (b *bucketBlock) chain() {
	b.step(setNext, 0, entry{}, func(pointer uint32, _ Values) bool { b.bucket.SetNext(pointer); return true })
}
