package hashtable

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Slabs is an allocator without timing.
type Slabs interface {
	Take(class int) (pointer uint32, ok bool)
	Put(class int, pointer uint32)
}

// Direct drives walks without timing, for prefill, tuning and counts of accesses.
type Direct struct {
	Table  Table
	Memory *mem.Storage
	Slabs  Slabs
	// Accesses counts the reads and writes so far.
	Accesses int64
	// OnAccess, if set, sees each of them.
	OnAccess func(addr uint64, size int, write bool)

	walk   Walk
	bucket []byte
}

// Prefetch says that the key with this hash will be used soon. It only speeds up the simulator.
func (d *Direct) Prefetch(hash uint64) {
	d.Memory.Prefetch(d.Table.bucketAddress(d.Table.BucketOf(hash)))
}

// Do runs a Get, Put or Delete of the key with that hash. The walk is valid until the next call.
func (d *Direct) Do(mode Mode, key, value []byte, hash uint64) *Walk {
	w := &d.walk
	w.Start(&d.Table, mode, key, value, hash)
	for need := w.Step(); need != Nothing && need != NewValue; need = w.Step() {
		d.serve(need, w)
	}
	return w
}

// serve meets a need of a walk.
func (d *Direct) serve(need Need, w *Walk) {
	switch need {
	case Read:
		d.Memory.Read(w.Addr, w.Data)
	case Write:
		d.Memory.Write(w.Addr, w.Data)
	case Allocate:
		var ok bool
		w.Pointer, ok = d.Slabs.Take(w.Class)
		w.Full = !ok
		return
	case Release:
		d.Slabs.Put(w.Class, w.Pointer)
		return
	default: // a Lock, and there is no other walk
		return
	}
	d.Accesses++
	if d.OnAccess != nil {
		d.OnAccess(w.Addr, len(w.Data), need == Write)
	}
}

// Add stores a pair whose key is known to be new, and returns false if the store
// is full. It leaves the same bytes as a Put, but in the common case of an inline
// pair and a bucket with room it needs no search and no copies.
func (d *Direct) Add(key, value []byte, hash uint64) bool {
	added := false
	if len(key)+len(value) <= d.Table.InlineThreshold {
		if _, ok := d.Table.format.(published); ok {
			added = d.addToChain(key, value, hash)
		} else {
			added = d.addToFirstBucket(key, value, hash)
		}
	}
	return added || !d.Do(Put, key, value, hash).Full
}

// addToChain edits the paper's buckets where they lie, if the memory is flat.
func (d *Direct) addToChain(key, value []byte, hash uint64) bool {
	slots := InlineSlots(len(key) + len(value))
	for b := (*Bucket)(d.Memory.Line(d.Table.BucketOf(hash) * hw.LineSize)); b != nil; {
		if b.Used()+slots <= Slots {
			b.AddInline(key, value)
			return true
		}
		next, ok := b.Next()
		if !ok {
			break
		}
		b = (*Bucket)(d.Memory.Line(d.Table.address(next)))
	}
	return false
}

func (d *Direct) addToFirstBucket(key, value []byte, hash uint64) bool {
	t := &d.Table
	addr := t.bucketAddress(t.BucketOf(hash))
	d.bucket = reuse.Resize(d.bucket, t.BucketSize)
	d.Memory.Read(addr, d.bucket)
	if t.format.used(d.bucket)+InlineSlots(len(key)+len(value)) > t.Slots() {
		return false
	}
	t.format.addInline(d.bucket, key, value)
	d.Memory.Write(addr, d.bucket)
	return true
}

// EachSlab calls visit with every slab that the table uses.
func (t *Table) EachSlab(read func(addr uint64, p []byte), visit func(class int, pointer uint32)) {
	f, b := t.format, make([]byte, t.BucketSize)
	for i := range t.Buckets {
		for addr := t.bucketAddress(i); ; {
			read(addr, b)
			for slot := range f.used(b) {
				if pointer, class, ok := f.pointer(b, slot); ok {
					visit(class, pointer)
					t.eachFurtherSlab(read, pointer, class, visit)
				}
			}
			next, ok := f.next(b)
			if !ok {
				break
			}
			visit(t.overflowClass(), next)
			addr = t.address(next)
		}
	}
}

// eachFurtherSlab visits the slabs of a record after its first.
func (t *Table) eachFurtherSlab(read func(addr uint64, p []byte), pointer uint32, class int, visit func(class int, pointer uint32)) {
	if t.keysInBuckets {
		return
	}
	var piece [slab.Largest]byte
	read(t.address(pointer), piece[:slab.Size(class)])
	_, _, pairSize, _ := parseHeader(piece[:slab.Size(class)])
	size := recordSize(pairSize)
	for i := 1; i < slabsIn(size); i++ {
		pointer = le.Uint32(piece[linkAt:]) & pointerMask
		visit(classOf(size, i), pointer)
		read(t.address(pointer), piece[:])
	}
}
