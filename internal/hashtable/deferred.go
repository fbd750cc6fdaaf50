package hashtable

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Known is pairs, numbered from zero, whose bytes can be made again at any time.
type Known interface {
	Keys() uint64
	Sizes(pair uint64) (key, value int)
	// ReadKey and ReadValue fill p with the bytes from an offset on.
	ReadKey(pair uint64, offset int, p []byte)
	ReadValue(pair uint64, offset int, p []byte)
}

// Deferred adds known pairs to a table in a sparse memory, which keeps a number in place of
// each record's bytes. The table holds the same bytes as after Add, in a sixteenth of this machine's memory.
//
// The slab of a short record has its pair's number. The numbers after those are for the slabs of long records.
type Deferred struct {
	direct *Direct
	*deferredRecords
}

// deferredRecords is the memory's source.
type deferredRecords struct {
	pairs Known
	keys  uint64
	long  mem.List[longSlab]
}

// longSlab is one slab of a long record.
type longSlab struct {
	pair uint32
	// index is its place in the record, and next the pointer that ends it, unless it is the last.
	index, next uint32
}

// NewDeferred starts to fill a table that is empty, and whose records hold their keys.
func NewDeferred(d *Direct, pairs Known) *Deferred {
	records := &deferredRecords{pairs: pairs, keys: pairs.Keys()}
	d.Memory.SetSource(records)
	return &Deferred{d, records}
}

// Add stores a new pair, and returns false if the store is full. Only the size of a record's value matters.
func (f *Deferred) Add(pair uint64, key, value []byte, hash uint64) bool {
	d := f.direct
	if len(key)+len(value) <= d.Table.InlineThreshold {
		f.pairs.ReadValue(pair, 0, value)
		return d.Add(key, value, hash)
	}
	w := &d.walk
	w.Start(&d.Table, Put, key, value, hash)
	for need := w.Step(); need != Nothing; need = w.Step() {
		if need != Write || w.OfBucket || !f.deferSlab(pair, w) {
			d.serve(need, w)
		}
	}
	return !w.Full
}

// deferSlab defers the slab that a walk is to write. If it can't, it gives the walk the slab's bytes.
func (f *Deferred) deferSlab(pair uint64, w *Walk) bool {
	slabs := w.change.slabs
	s := longSlab{pair: uint32(pair), index: uint32((w.change.written - 1) / slab.Largest)}
	if int(s.index)+1 < len(slabs) {
		s.next = slabs[s.index+1]
	}
	number := pair
	if len(slabs) > 1 {
		number = f.keys + uint64(f.long.Len())
	}
	ownsLines := len(w.Data) > hw.LineSize/2 // a smaller slab shares its line
	if !ownsLines || number > mem.MaxDeferred || !f.direct.Memory.Defer(w.Addr, len(w.Data), uint32(number)) {
		f.readSlab(pair, s, w.Addr, w.Data)
		return false
	}
	if len(slabs) > 1 {
		*f.long.At(f.long.Add()) = s
	}
	return true
}

func (r *deferredRecords) Read(number uint32, addr uint64, p []byte) {
	if uint64(number) < r.keys {
		r.readSlab(uint64(number), longSlab{}, addr, p)
		return
	}
	s := *r.long.At(number - uint32(r.keys))
	r.readSlab(uint64(s.pair), s, addr, p)
}

// readSlab fills p from addr, with what appendRecord puts in a slab and the zeros after it.
func (r *deferredRecords) readSlab(pair uint64, s longSlab, addr uint64, p []byte) {
	keySize, valueSize := r.pairs.Sizes(pair)
	size, index := recordSize(keySize+valueSize), int(s.index)
	// A slab's address is a multiple of its size.
	out := slabPart{p: p, skip: int(addr) & (slab.Size(classOf(size, index)) - 1)}

	var header [longHeader]byte
	before := len(appendHeader(header[:0], keySize, valueSize)) + keySize
	valueAt, room := index*linkAt-before, slab.Largest
	if index == 0 {
		out.add(header[:before-keySize])
		if part, offset := out.next(keySize); len(part) > 0 {
			r.pairs.ReadKey(pair, offset, part)
		}
		valueAt, room = 0, room-before
	}
	linked := index+1 < slabsIn(size)
	if linked {
		room -= slab.EntrySize
	}
	if part, offset := out.next(min(room, valueSize-valueAt)); len(part) > 0 {
		r.pairs.ReadValue(pair, valueAt+offset, part)
	}
	if linked {
		out.add(le.AppendUint32(header[:0], s.next))
	}
	clear(out.p)
}

// slabPart is the part of a slab that is still to be filled: p, after skip bytes that are not wanted.
type slabPart struct {
	p    []byte
	skip int
}

// next passes over a field of that size. It returns what is wanted of the field, and where that starts in it.
func (s *slabPart) next(size int) (part []byte, offset int) {
	offset = min(s.skip, size)
	n := min(size-offset, len(s.p))
	part, s.p, s.skip = s.p[:n], s.p[n:], s.skip-offset
	return part, offset
}

func (s *slabPart) add(field []byte) {
	part, offset := s.next(len(field))
	copy(part, field[offset:])
}
