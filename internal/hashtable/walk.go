package hashtable

import (
	"bytes"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
)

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
	// Lock keeps all other walks away from the bucket numbered Bucket, until this
	// one is over. Nothing is written or allocated yet, so the driver may Start again instead.
	Lock
)

// Walk is one operation on a table. While a walk that is no Get is under way, no
// other may use the buckets that Table.BucketsOf gives for its key.
//
// It reads until it has found the key or run out of buckets, keeping a copy of
// each bucket. Then it gets all the slabs that it needs, edits the copies, writes
// the record before the buckets that point to it, and frees old slabs last. So a
// full store loses nothing, and no access is in flight to a slab that is free.
type Walk struct {
	Key, Value []byte
	// Old is the key's value if it was Found, until the next Start; a change that succeeds may overwrite it.
	Old []byte
	// Addr, Data, OfBucket, Pointer, Class and Bucket are the details of the current Need.
	Addr uint64
	Data []byte
	// OfBucket says that a Read or Write is of a bucket, not of a record.
	OfBucket bool
	Found    bool
	// Full says that a Put was refused for lack of a slab or, with NoSlot, of a slot that cuckoo can reach.
	Full, NoSlot bool

	// What every walk uses comes first, for the sake of this machine's cache.
	mode Mode
	// long says that record or the change's image has room for a long record.
	long      bool
	secondary uint16
	table     *Table
	step      func(*Walk) Need
	hash      uint64
	// chain is the buckets read: the key's own, its overflow buckets, and those that moves go through.
	chain    []link
	at, slot int // the link and the slot of the match
	// first and firstBucket back chain while there is one bucket, to keep it beside the rest.
	first       [1]link
	firstBucket [hw.LineSize]byte
	oldSize     int      // of the old record, or 0 if there is none
	old         []uint32 // its slabs

	Pointer uint32
	Class   int
	Bucket  uint64
	record  []byte
	change  change

	// Spare, if set, lends the room for long records.
	Spare *reuse.Buffers
}

// link is the copy of one bucket.
type link struct {
	bucket []byte
	addr   uint64
	dirty  bool
}

// Start begins a walk. The caller leaves key and value alone until it is over.
func (w *Walk) Start(t *Table, mode Mode, key, value []byte, hash uint64) {
	w.table, w.mode, w.Key, w.Value, w.hash, w.secondary = t, mode, key, value, hash, t.secondaryOf(hash)
	w.Found, w.Full, w.NoSlot, w.oldSize, w.old = false, false, false, 0, w.old[:0]
	if w.chain == nil {
		w.first[0].bucket = w.firstBucket[:]
		w.chain = w.first[:]
	}
	w.chain, w.at, w.Addr, w.step = w.chain[:0], 0, t.bucketAddress(t.BucketOf(hash)), (*Walk).begin
}

// ReturnRoom gives Spare the room for long records back. Old is then invalid.
func (w *Walk) ReturnRoom() {
	if w.long {
		w.record, w.change.image, w.long = w.Spare.TakeBack(w.record), w.Spare.TakeBack(w.change.image), false
	}
}

func (w *Walk) grow(b []byte, size int) []byte {
	if size > cap(b) {
		b = w.Spare.Grow(b, size)
		w.long = w.long || cap(b) > reuse.Long
	}
	return b
}

// Step goes on until the walk needs something.
func (w *Walk) Step() Need { return w.step(w) }

func (w *Walk) begin() Need {
	if !w.table.paper {
		return w.table.index.begin(w)
	}
	w.chain = w.chain[:1]
	first := &w.chain[0]
	first.bucket, first.addr, first.dirty = first.bucket[:hw.LineSize], w.Addr, false
	w.Data, w.OfBucket, w.step = first.bucket, true, (*Walk).searchBucket
	return Read
}

// extend adds a link, whose bucket holds anything.
func (w *Walk) extend(addr uint64) *link {
	n := len(w.chain)
	if n == cap(w.chain) {
		w.growChain()
	}
	w.chain = w.chain[:n+1]
	l := &w.chain[n]
	l.bucket, l.addr, l.dirty = reuse.Resize(l.bucket, w.table.BucketSize), addr, false
	return l
}

// growChain makes room for several links and their buckets at once, since a pooled walk meets ever longer chains.
func (w *Walk) growChain() {
	const links = 4
	n, size := len(w.chain), w.table.BucketSize
	w.chain = slices.Grow(w.chain, links)
	spare := w.chain[n:cap(w.chain)]
	buckets := make([]byte, len(spare)*size)
	for i := range spare {
		spare[i].bucket = buckets[i*size : (i+1)*size : (i+1)*size]
	}
}

func (w *Walk) readBucket(addr uint64, then func(*Walk) Need) Need {
	w.Addr, w.Data, w.OfBucket, w.step = addr, w.extend(addr).bucket, true, then
	return Read
}

// before returns the link that points to the ith, an overflow bucket. The chain hangs on the key's first bucket.
func (w *Walk) before(i int) *link {
	if i == w.table.reach {
		return &w.chain[0]
	}
	return &w.chain[i-1]
}

// nextBucket returns the address of the first overflow bucket that is not read
// yet. A chain that loops, as only corrupted memory can, ends there.
func (w *Walk) nextBucket() (addr uint64, ok bool) {
	pointer, ok := w.table.format.next(w.before(len(w.chain)).bucket)
	addr = w.table.address(pointer)
	return addr, ok && addr != w.chain[len(w.chain)/2].addr
}

func (w *Walk) searchBucket() Need {
	if !w.table.paper {
		return w.search(0)
	}
	b := (*Bucket)(w.chain[w.at].bucket)
	if w.slot = b.Match(0, w.Key, w.secondary); w.slot < 0 {
		return w.searchOn()
	}
	if pointer, class, ok := b.Pointer(w.slot); ok {
		return w.readMatch(pointer, class)
	}
	return w.found(b.Inline(w.slot))
}

// search looks for the key from a slot of the present link on.
func (w *Walk) search(from int) Need {
	f, b := w.table.format, w.chain[w.at].bucket
	if w.slot = f.match(b, from, w.Key, w.secondary); w.slot < 0 {
		return w.searchOn()
	}
	if pointer, class, ok := f.pointer(b, w.slot); ok {
		return w.readMatch(pointer, class)
	}
	return w.found(f.inline(b, w.slot))
}

// readMatch reads the record that the matching slot points to.
func (w *Walk) readMatch(pointer uint32, class int) Need {
	w.record, w.OfBucket = reuse.Resize(w.record, slab.Size(class)), false
	w.Addr, w.Data, w.Pointer, w.step = w.table.address(pointer), w.record, pointer, (*Walk).checkKey
	if w.table.keysInBuckets {
		return w.foundKey()
	}
	return Read
}

// searchOn goes to the next bucket in which the key may lie.
func (w *Walk) searchOn() Need {
	w.at++
	if w.at < len(w.chain) {
		return w.search(0)
	}
	if addr, ok := w.table.index.next(w); ok {
		return w.readBucket(addr, (*Walk).searchBucket)
	}
	if w.mode == Put {
		return w.store()
	}
	return Nothing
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
	w.record = w.grow(w.record, w.oldSize)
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
