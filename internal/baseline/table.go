// Package baseline holds the two hash tables that KV-Direct is compared with
// (section 5.1.1, Fig 11): bucketised cuckoo hashing as in MemC3, and chained
// hopscotch hashing as in FaRM. As the paper assumes, keys lie in the buckets and
// are compared in parallel, and values lie in slabs.
//
// The tables have no clock, and leave out those systems' locks and versions. All
// keys of a table have one size, and a value fills at most one slab.
package baseline

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// A value's slab starts with its size.
const (
	valueHeader = 2
	// MaxValue is the largest value that a table takes.
	MaxValue = slab.Largest - valueHeader
)

var le = binary.LittleEndian

// SlabBytes returns the size of the slab that a value takes.
func SlabBytes(valueSize int) int { return slab.Size(slab.Class(valueHeader + valueSize)) }

// Config describes a table. Its buckets start at address 0.
type Config struct {
	Geometry
	// SlabBase is where the buckets end, and the address that slab pointers count from.
	// It leaves room for at least two buckets.
	SlabBase uint64
	// SearchLimit is how many buckets an insert may read, beyond those where its key may lie.
	SearchLimit int

	Memory *mem.Storage
	Slabs  hashtable.Slabs
	// OnAccess sees each read and write.
	OnAccess func(addr uint64, size int, write bool)
}

// scheme is a rule for where keys lie. It works on the table's copies of buckets.
type scheme interface {
	// find returns the bucket and slot of a key, or nil.
	find(key []byte) (*bucket, int)
	// place puts an entry whose key find has just missed into a slot, or returns false.
	place(e entry) bool
	// vacated follows the emptying of a slot in the bucket that find returned.
	vacated(b *bucket)
}

// Table is a hash table in memory. An operation edits copies of the buckets that
// it has read, and writes them only once nothing can fail, so a full table loses nothing.
type Table struct {
	Config
	scheme  scheme
	buckets uint64

	// copies holds the buckets of this operation in the order they were read, and spare ones beyond its length.
	copies []*bucket
	entry  entry
	slab   []byte
}

func newTable(c Config) *Table {
	return &Table{Config: c, buckets: c.SlabBase / uint64(c.BucketSize()), entry: make(entry, c.slotSize())}
}

// Get returns the value of a key. It is valid until the next operation.
func (t *Table) Get(key []byte) (value []byte, found bool) {
	b, slot := t.find(key)
	if b == nil {
		return nil, false
	}
	pointer, class := b.slot(slot).slab()
	t.slab = reuse.Resize(t.slab, slab.Size(class))
	t.read(t.address(pointer), t.slab)
	return t.slab[valueHeader:][:le.Uint16(t.slab)], true
}

// Put stores a pair, or returns false if there is no slot or no slab for it.
func (t *Table) Put(key, value []byte) bool {
	b, slot := t.find(key)
	class := slab.Class(valueHeader + len(value))
	if b != nil {
		if pointer, old := b.slot(slot).slab(); old == class {
			t.writeValue(pointer, value)
			return true
		}
	}
	pointer, ok := t.Slabs.Take(class)
	if !ok {
		return false
	}
	t.entry.set(key, pointer, class)
	if b != nil {
		t.release(b.slot(slot))
		b.put(slot, t.entry)
	} else if !t.scheme.place(t.entry) {
		t.Slabs.Put(class, pointer)
		return false
	}
	t.writeValue(pointer, value)
	t.writeBack()
	return true
}

// Delete removes a pair, and reports whether it was there.
func (t *Table) Delete(key []byte) bool {
	b, slot := t.find(key)
	if b == nil {
		return false
	}
	t.release(b.slot(slot))
	clear(t.entry)
	b.put(slot, t.entry)
	t.scheme.vacated(b)
	t.writeBack()
	return true
}

func (t *Table) find(key []byte) (*bucket, int) {
	t.copies = t.copies[:0]
	return t.scheme.find(key)
}

func (t *Table) release(e entry) {
	pointer, class := e.slab()
	t.Slabs.Put(class, pointer)
}

func (t *Table) address(pointer uint32) uint64 { return t.SlabBase + uint64(pointer)*slab.Unit }

func (t *Table) bucketAddress(n uint64) uint64 { return n * uint64(t.BucketSize()) }

// blank adds the copy of an empty bucket.
func (t *Table) blank(addr uint64) *bucket {
	n := len(t.copies)
	if n < cap(t.copies) && t.copies[:n+1][n] != nil {
		t.copies = t.copies[:n+1]
	} else {
		t.copies = append(t.copies, &bucket{Geometry: t.Geometry, bytes: make([]byte, t.BucketSize())})
	}
	b := t.copies[n]
	b.addr, b.dirty = addr, false
	clear(b.bytes)
	return b
}

// fetch reads n adjacent buckets in one access, and returns their copies.
func (t *Table) fetch(addr uint64, n int) []*bucket {
	size := t.BucketSize()
	t.slab = reuse.Resize(t.slab, n*size)
	t.read(addr, t.slab)
	for i := range n {
		copy(t.blank(addr+uint64(i*size)).bytes, t.slab[i*size:])
	}
	return t.copies[len(t.copies)-n:]
}

// writeBack goes backwards, so that an entry is written to its new slot before its old one is overwritten.
func (t *Table) writeBack() {
	for i := len(t.copies) - 1; i >= 0; i-- {
		if b := t.copies[i]; b.dirty {
			t.write(b.addr, b.bytes)
		}
	}
}

func (t *Table) writeValue(pointer uint32, value []byte) {
	t.slab = append(le.AppendUint16(t.slab[:0], uint16(len(value))), value...)
	t.write(t.address(pointer), t.slab)
}

func (t *Table) read(addr uint64, p []byte) {
	t.Memory.Read(addr, p)
	t.OnAccess(addr, len(p), false)
}

func (t *Table) write(addr uint64, p []byte) {
	t.Memory.Write(addr, p)
	t.OnAccess(addr, len(p), true)
}
