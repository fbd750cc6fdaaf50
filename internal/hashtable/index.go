package hashtable

import "github.com/kvdsim/kvdsim/internal/random"

// index is a rule for where keys lie, as the steps of a Walk that depend on it.
// The first links of the walk are the key's own buckets, in order.
type index interface {
	leastBuckets() uint64
	// first and second return the numbers of the buckets in which a key may lie.
	first(hash, buckets uint64) uint64
	second(first uint64, secondary uint16, buckets uint64) uint64
	// begin makes the first read of a lookup, from w.Addr.
	begin(w *Walk) Need
	// next returns where the lookup goes on, if the key is in none of the buckets read.
	next(w *Walk) (addr uint64, ok bool)
	// place makes room for the key's entry, sets change.target, and goes on with allocate.
	place(w *Walk) Need
}

// chaining is KV-Direct's index. A key lies in the chain that starts at its one bucket.
type chaining struct{}

func (chaining) leastBuckets() uint64                           { return 1 }
func (chaining) first(hash, buckets uint64) uint64              { return random.Below(hash, buckets) }
func (chaining) second(first uint64, _ uint16, _ uint64) uint64 { return first }
func (chaining) begin(w *Walk) Need                             { return w.readBucket(w.Addr, (*Walk).searchBucket) }
func (chaining) next(w *Walk) (uint64, bool)                    { return w.nextBucket() }
func (chaining) place(w *Walk) Need                             { return w.findRoom() }

// entry is the copy of an entry that is between two buckets.
type entry struct {
	// key is empty for a pointer whose key is only in its record.
	key, value []byte
	inline     bool
	pointer    uint32
	class      int
	secondary  uint16
	// to is the number of the bucket that it is going to.
	to uint64
}

func (e *entry) slots() int {
	if e.inline {
		return InlineSlots(len(e.key) + len(e.value))
	}
	return 1
}

// takeEntry moves the entry that starts at slot out of a bucket, into e.
func (w *Walk) takeEntry(l *link, slot int, e *entry) {
	f := w.table.movable
	pointer, class, isPointer := f.pointer(l.bucket, slot)
	e.inline, e.pointer, e.class, e.secondary = !isPointer, pointer, class, f.secondary(l.bucket, slot)
	e.key = append(e.key[:0], f.key(l.bucket, slot)...)
	if e.inline {
		e.value = append(e.value[:0], f.inline(l.bucket, slot)...)
	}
	f.remove(l.bucket, slot)
	l.dirty = true
}

func (w *Walk) addEntry(l *link, e *entry) {
	if e.inline {
		w.table.format.addInline(l.bucket, e.key, e.value)
	} else {
		w.table.format.addPointer(l.bucket, e.key, e.pointer, e.class, e.secondary)
	}
	l.dirty = true
}

// ownBucketHasRoom makes the first of the key's own buckets that has room the target.
func (w *Walk) ownBucketHasRoom() bool {
	for i := range min(len(w.chain), w.table.reach) {
		if w.fits(&w.chain[i]) {
			w.change.target = i
			return true
		}
	}
	return false
}

// visit reads a bucket that is not the key's own, once the driver has let the walk have it.
func (w *Walk) visit(number uint64, then func(*Walk) Need) Need {
	w.Bucket, w.change.afterVisit, w.step = number, then, (*Walk).readVisited
	return Lock
}

func (w *Walk) readVisited() Need {
	return w.readBucket(w.table.bucketAddress(w.Bucket), w.change.afterVisit)
}
