package hashtable

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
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

	walk    Walk
	scratch []byte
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

// Look makes the accesses of a Get, and is quicker where the key's bucket points to nothing.
func (d *Direct) Look(key []byte, hash uint64) {
	if addr := random.Below(hash, d.Table.Buckets) * hw.LineSize; d.Table.paper {
		if b := (*Bucket)(d.Memory.Line(addr)); b != nil && !b.pointsOn() {
			d.note(addr, hw.LineSize, false)
			return
		}
	}
	d.Do(Get, key, nil, hash)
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
	d.note(w.Addr, len(w.Data), need == Write)
}

func (d *Direct) note(addr uint64, size int, write bool) {
	d.Accesses++
	if d.OnAccess != nil {
		d.OnAccess(addr, size, write)
	}
}

// Add stores a pair whose key is known to be new, and returns false if the store
// is full. It leaves the same bytes as a Put, but in the common case of a bucket
// with room it needs no search and no copies.
func (d *Direct) Add(key, value []byte, hash uint64) bool {
	inline, added := len(key)+len(value) <= d.Table.InlineThreshold, false
	switch {
	case d.Table.paper && inline:
		added = d.addInline(key, value, hash)
	case d.Table.paper:
		added = d.addRecord(key, value, hash)
	case inline:
		added = d.addToFirstBucket(key, value, hash)
	}
	return added || !d.Do(Put, key, value, hash).Full
}

// withRoom returns the first of a key's buckets that has so many free slots, where it lies. It returns nil if there is none, or if the memory is not flat.
func (d *Direct) withRoom(hash uint64, slots int) *Bucket {
	b := (*Bucket)(d.Memory.Line(random.Below(hash, d.Table.Buckets) * hw.LineSize))
	for b != nil && b.Used()+slots > Slots {
		next, ok := b.Next()
		if !ok {
			return nil
		}
		b = (*Bucket)(d.Memory.Line(d.Table.address(next)))
	}
	return b
}

func (d *Direct) addInline(key, value []byte, hash uint64) bool {
	b := d.withRoom(hash, InlineSlots(len(key)+len(value)))
	if b != nil {
		b.AddInline(key, value)
	}
	return b != nil
}

// addRecord stores a pair that takes one slab.
func (d *Direct) addRecord(key, value []byte, hash uint64) bool {
	size, b := recordSize(len(key)+len(value)), d.withRoom(hash, 1)
	if size > slab.Largest || b == nil {
		return false
	}
	class := classOf(size, 0)
	pointer, ok := d.Slabs.Take(class)
	if ok {
		d.scratch = appendRecord(d.scratch[:0], key, value, []uint32{pointer})
		d.Memory.Write(d.Table.address(pointer), d.scratch)
		b.AddPointer(pointer, class, Secondary(hash))
	}
	return ok
}

func (d *Direct) addToFirstBucket(key, value []byte, hash uint64) bool {
	t := &d.Table
	addr := t.bucketAddress(t.BucketOf(hash))
	d.scratch = reuse.Resize(d.scratch, t.BucketSize)
	d.Memory.Read(addr, d.scratch)
	if t.format.used(d.scratch)+InlineSlots(len(key)+len(value)) > t.Slots() {
		return false
	}
	t.format.addInline(d.scratch, key, value)
	d.Memory.Write(addr, d.scratch)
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
