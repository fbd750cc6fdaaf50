package hashtable

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Design is what a table is apart from its size: where keys lie, and how a bucket holds them.
type Design struct {
	index  index
	format format
	// movable is the format again, if the index moves entries.
	movable movable
	// BucketSize is in bytes.
	BucketSize int
	// SearchLimit is how many further buckets an insert may read to make room.
	SearchLimit int
	// reach is how many buckets of the index a key may lie in.
	reach int
	// keysInBuckets says that records hold only values.
	keysInBuckets bool
	// paper says that the index is chaining and a bucket is a Bucket. The common steps then skip the interfaces.
	paper bool
}

// The indexes, as configs name them.
const (
	Chaining  = "chaining"
	Cuckoo    = "cuckoo"
	Hopscotch = "hopscotch"
)

var indexes = map[string]index{Chaining: chaining{}, Cuckoo: cuckoo{}, Hopscotch: hopscotch{}}

// NewDesign returns an index over buckets that hold inline pairs and slab pointers, as KV-Direct's do.
func NewDesign(index string, bucketSize hw.Bytes, searchLimit int) Design {
	d := newDesign(index, newPacked(int(bucketSize)), searchLimit)
	if index == Chaining && bucketSize == hw.LineSize {
		d.format, d.paper = published{}, true
	}
	return d
}

// NewBaseline returns an index as KV-Direct assumes it of MemC3 and FaRM (section
// 5.1.1): buckets hold whole keys, all of one size, and values lie in slabs. A value
// has at most MaxBaselineValue bytes, and a bucket must fit a slab.
func NewBaseline(index string, keySize, slots, searchLimit int) Design {
	d := newDesign(index, keyed{keySize: keySize, slots: slots, chained: index != Cuckoo}, searchLimit)
	d.keysInBuckets = true
	return d
}

func newDesign(index string, f movable, searchLimit int) Design {
	d := Design{index: indexes[index], format: f, movable: f, BucketSize: f.size(), SearchLimit: searchLimit, reach: 2}
	if index == Chaining {
		d.reach = 1
	}
	return d
}

// Slots returns the slots of a bucket.
func (d *Design) Slots() int { return d.movable.slotCount() }

// MaxInline returns the largest pair that a bucket can hold.
func (d *Design) MaxInline() int {
	if d.keysInBuckets {
		return 0
	}
	return d.Slots() * SlotSize
}

// Reach returns how many buckets of the index a key may lie in.
func (d *Design) Reach() int { return d.reach }

// secondaryOf returns the part of a hash that an entry gives away. A whole key gives more than a pointer does.
func (d *Design) secondaryOf(hash uint64) uint16 {
	if d.keysInBuckets {
		return uint16(hash)
	}
	return Secondary(hash)
}

// MovesKeys reports whether an insert may move other keys, so that walks on different buckets can meet.
func (d *Design) MovesKeys() bool { return d.reach > 1 }

// Table is the layout of a store: the index's buckets from address 0, then the slab area.
type Table struct {
	Design
	Buckets uint64
	// SlabBase is the address that slab pointers count from.
	SlabBase uint64
	// InlineThreshold is the largest pair that is stored in its bucket.
	InlineThreshold int
	// SpillToSlab keeps a resized pair in its bucket, as a pointer, if it has no room there inline.
	SpillToSlab bool
	// FreeEarly is the defect defect.FreeEarly.
	FreeEarly bool
}

// NewTable lays out a store of the paper's design.
func NewTable(store hw.Bytes, indexRatio float64, inlineThreshold int) (Table, hw.Bytes) {
	return NewDesign(Chaining, hw.LineSize, 0).NewTable(store, indexRatio, inlineThreshold)
}

// NewTable lays out a store, and returns the size of its slab area. It has at least the buckets that the index needs.
func (d Design) NewTable(store hw.Bytes, indexRatio float64, inlineThreshold int) (Table, hw.Bytes) {
	size := uint64(d.BucketSize)
	buckets := max(uint64(float64(store)*indexRatio)/size, d.index.leastBuckets())
	base := (buckets*size + slab.Largest - 1) / slab.Largest * slab.Largest
	return Table{Design: d, Buckets: buckets, SlabBase: base, InlineThreshold: min(inlineThreshold, d.MaxInline())}, max(store-hw.Bytes(base), 0)
}

// BucketOf returns the number of the first bucket that a walk reads.
func (t *Table) BucketOf(hash uint64) uint64 {
	if t.paper {
		return random.Below(hash, t.Buckets)
	}
	return t.index.first(hash, t.Buckets)
}

// BucketsOf returns the buckets of the index in which a key may lie. They may be the same.
func (t *Table) BucketsOf(hash uint64) (first, second uint64) {
	first = t.BucketOf(hash)
	return first, t.index.second(first, t.secondaryOf(hash), t.Buckets)
}

func (t *Table) bucketAddress(number uint64) uint64 { return number * uint64(t.BucketSize) }

func (t *Table) address(pointer uint32) uint64 { return t.SlabBase + uint64(pointer)*slab.Unit }

// overflowClass is the slab class of a bucket in a chain.
func (t *Table) overflowClass() int { return slab.Class(t.BucketSize) }
