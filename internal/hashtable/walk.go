package hashtable

import (
	"bytes"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Table is the layout of a store: primary buckets from address 0, then the slab area.
type Table struct {
	Buckets uint64
	// SlabBase is the address that slab pointers count from.
	SlabBase uint64
	// InlineThreshold is the largest pair that is stored in its bucket.
	InlineThreshold int
	// FreeEarly is the defect defect.FreeEarly.
	FreeEarly bool
}

// NewTable lays out a store, and returns the size of its slab area. It has at least one bucket.
func NewTable(store hw.Bytes, indexRatio float64, inlineThreshold int) (Table, hw.Bytes) {
	buckets := max(uint64(float64(store)*indexRatio)/hw.LineSize, 1)
	base := (buckets*hw.LineSize + slab.Largest - 1) / slab.Largest * slab.Largest
	return Table{Buckets: buckets, SlabBase: base, InlineThreshold: min(inlineThreshold, MaxInline)}, max(store-hw.Bytes(base), 0)
}

// BucketOf returns the number of a key's primary bucket.
func (t *Table) BucketOf(hash uint64) uint64 { return random.Below(hash, t.Buckets) }

func (t *Table) address(pointer uint32) uint64 { return t.SlabBase + uint64(pointer)*slab.Unit }

// Mode is what a Walk does.
type Mode uint8

// The modes of a Walk.
const (
	Get Mode = iota
	Put
	Delete
	// Modify finds a pair, asks for its new value, and stores that.
	Modify
)

// Need is what a Walk asks of its driver before the next Step.
type Need uint8

// The needs of a Walk.
const (
	// Nothing: the walk is over.
	Nothing Need = iota
	// Read fills Data from Addr, and Write stores it there.
	Read
	Write
	// Allocate puts a free slab of Class in Pointer, or sets Full.
	Allocate
	// Release frees the slab of Class at Pointer.
	Release
	// NewValue sets Value, given Old.
	NewValue
)

// Walk is one operation on a table. Only one walk that changes a chain of
// buckets may be under way on it, and no other walk meanwhile.
//
// It reads until it has found the key or the end of the chain, keeping a copy of
// each bucket. Then it gets all the slabs that it needs, edits the copies, writes
// the record before the buckets that point to it, and frees old slabs last. So a
// full store loses nothing, and no access is in flight to a slab that is free.
type Walk struct {
	Key, Value []byte
	// Found says whether the key was there. Old is then its value, until the next
	// Start; a change that succeeds may overwrite it.
	Found bool
	Old   []byte
	// Full says that a Put was refused for lack of a slab.
	Full bool

	// The details of the current Need.
	Addr    uint64
	Data    []byte
	Class   int
	Pointer uint32
	// OfBucket says that a Read or Write is of a bucket, not of a record.
	OfBucket bool

	table     *Table
	step      func(*Walk) Need
	mode      Mode
	secondary uint16
	chain     []link
	slot      int // of the match in the last bucket read
	record    []byte
	oldSize   int      // of the old record, or 0 if there is none
	old       []uint32 // its slabs
	change    change
	first     [1]link // backs chain while there is one bucket, to keep it beside the rest
}

// link is the copy of one bucket of the chain.
type link struct {
	bucket Bucket
	addr   uint64
	dirty  bool
}

// Start begins a walk. The caller leaves key and value alone until it is over.
func (w *Walk) Start(t *Table, mode Mode, key, value []byte, hash uint64) {
	w.table, w.mode, w.Key, w.Value, w.secondary = t, mode, key, value, Secondary(hash)
	w.Found, w.Full, w.oldSize, w.old = false, false, 0, w.old[:0]
	if w.chain == nil {
		w.chain = w.first[:]
	}
	w.chain, w.Addr, w.step = w.chain[:0], t.BucketOf(hash)*hw.LineSize, (*Walk).begin
}

// Step goes on until the walk needs something.
func (w *Walk) Step() Need { return w.step(w) }

func (w *Walk) begin() Need { return w.readBucket(w.Addr, (*Walk).searchBucket) }

func (w *Walk) last() *link { return &w.chain[len(w.chain)-1] }

// extend adds a link to the chain, whose bucket holds anything.
func (w *Walk) extend(addr uint64) *link {
	if len(w.chain) == cap(w.chain) {
		w.chain = append(w.chain, link{})
	} else {
		w.chain = w.chain[:len(w.chain)+1]
	}
	l := w.last()
	l.addr, l.dirty = addr, false
	return l
}

func (w *Walk) readBucket(addr uint64, then func(*Walk) Need) Need {
	w.Addr, w.Data, w.OfBucket, w.step = addr, w.extend(addr).bucket[:], true, then
	return Read
}

// nextBucket returns the address of the bucket after the last one read. A chain
// that loops, as only corrupted memory can, ends there.
func (w *Walk) nextBucket() (addr uint64, ok bool) {
	pointer, ok := w.last().bucket.Next()
	addr = w.table.address(pointer)
	return addr, ok && addr != w.chain[len(w.chain)/2].addr
}

func (w *Walk) searchBucket() Need { return w.search(0) }

// search looks for the key from a slot of the last bucket on.
func (w *Walk) search(from int) Need {
	b := &w.last().bucket
	w.slot = b.Match(from, w.Key, w.secondary)
	if w.slot < 0 {
		if addr, ok := w.nextBucket(); ok {
			return w.readBucket(addr, (*Walk).searchBucket)
		}
		if w.mode == Put {
			return w.store()
		}
		return Nothing
	}
	pointer, class, ok := b.Pointer(w.slot)
	if !ok {
		return w.found(b.Inline(w.slot))
	}
	w.record, w.OfBucket = reuse.Resize(w.record, slab.Size(class)), false
	w.Addr, w.Data, w.Pointer, w.step = w.table.address(pointer), w.record, pointer, (*Walk).checkKey
	return Read
}

// checkKey looks at a record's first slab, since the secondary hash may match by chance.
func (w *Walk) checkKey() Need {
	keyAt, keySize, pairSize, ok := parseHeader(w.record)
	if !ok || !bytes.Equal(w.record[keyAt:keyAt+keySize], w.Key) {
		return w.search(w.slot + 1)
	}
	w.oldSize, w.old = recordSize(pairSize), append(w.old, w.Pointer)
	if w.oldSize <= slab.Largest {
		return w.found(w.record[keyAt+keySize : w.oldSize])
	}
	return w.followRecord()
}

// followRecord reads the rest of a long record, a slab at a time.
func (w *Walk) followRecord() Need {
	at := len(w.record)
	if at >= w.oldSize {
		return w.found(unlink(w.record)[longHeader+len(w.Key):])
	}
	w.Pointer = le.Uint32(w.record[at-slab.EntrySize:]) & pointerMask
	w.old = append(w.old, w.Pointer)
	w.record = append(w.record, make([]byte, min(w.oldSize-at, slab.Largest))...)
	w.Addr, w.Data, w.step = w.table.address(w.Pointer), w.record[at:], (*Walk).readRecord
	if w.table.FreeEarly && w.mode == Delete {
		w.old[len(w.old)-1], w.Class = freed, classOf(w.oldSize, len(w.old)-1)
		return Release
	}
	return w.readRecord()
}

// freed stands for a slab that the defect FreeEarly has let go.
const freed = ^uint32(0)

func (w *Walk) readRecord() Need {
	w.step = (*Walk).followRecord
	return Read
}

func (w *Walk) found(value []byte) Need {
	w.Found, w.Old = true, value
	switch w.mode {
	case Put:
		return w.store()
	case Delete:
		return w.remove()
	case Modify:
		w.step = (*Walk).store
		return NewValue
	}
	return Nothing
}
