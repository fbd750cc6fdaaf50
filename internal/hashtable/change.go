package hashtable

import "github.com/kvdsim/kvdsim/internal/slab"

// change is the state of the second half of a Walk, which alters the table.
type change struct {
	holder  int      // the link that held the key, or -1
	target  int      // the link that will, or len(chain) for a new bucket
	size    int      // of the new record, or 0 for an inline pair
	slabs   []uint32 // its slabs
	image   []byte   // its bytes
	written int      // how many of them are written
	garbage []slabRef

	// The state of an insert that moves other keys.
	afterVisit func(*Walk) Need
	moves      moves // of cuckoo
	hops       []hop // of hopscotch
	hopping    entry
	probesFrom int // the first link that hopscotch has probed
}

type slabRef struct {
	pointer uint32
	class   int
}

func (w *Walk) beginChange() *change {
	c := &w.change
	c.holder, c.size, c.written = -1, 0, 0
	c.slabs, c.image, c.garbage = c.slabs[:0], c.image[:0], c.garbage[:0]
	if w.Found {
		c.holder = w.at
	}
	return c
}

// store gives the key its new value. A pair that keeps its footprint stays
// where it is, so overwriting with the same size never fails.
func (w *Walk) store() Need {
	c := w.beginChange()
	if w.table.keysInBuckets {
		c.size = recordSize(len(w.Value))
	} else if pairSize := len(w.Key) + len(w.Value); pairSize > w.table.InlineThreshold || w.table.SpillToSlab && w.outgrowsBucket(pairSize) {
		c.size = recordSize(pairSize)
	}
	switch last := slabsIn(c.size) - 1; {
	case !w.Found:
	case c.size == 0 && w.oldSize == 0 && len(w.Value) == len(w.Old):
		copy(w.Old, w.Value)
		w.chain[c.holder].dirty = true
		return w.writeBuckets()
	case c.size > 0 && last == len(w.old)-1 && classOf(c.size, last) == classOf(w.oldSize, last):
		c.slabs = append(c.slabs, w.old...)
		return w.makeRecord()
	default:
		if w.oldSize == 0 { // keep the inline value, which stands if the store is full
			w.record = append(w.record[:0], w.Old...)
			w.Old = w.record
		}
		holder := &w.chain[c.holder]
		w.table.format.remove(holder.bucket, w.slot)
		holder.dirty = true
		c.target = c.holder
		if w.fits(holder) {
			return w.allocate()
		}
	}
	c.target = 0
	return w.table.index.place(w)
}

// outgrowsBucket reports whether the key was found in a bucket that has no room for its new pair inline.
func (w *Walk) outgrowsBucket(pairSize int) bool {
	if !w.Found {
		return false
	}
	own := 1
	if w.oldSize == 0 {
		own = InlineSlots(len(w.Key) + len(w.Old))
	}
	return InlineSlots(pairSize) > own+w.room(&w.chain[w.at])
}

// slotsNeeded returns the slots of the key's new entry.
func (w *Walk) slotsNeeded() int {
	if w.change.size == 0 {
		return InlineSlots(len(w.Key) + len(w.Value))
	}
	return 1
}

// room returns the free slots of a bucket.
func (w *Walk) room(l *link) int { return w.table.Slots() - w.table.format.used(l.bucket) }

func (w *Walk) fits(l *link) bool { return w.room(l) >= w.slotsNeeded() }

// findRoom picks the first bucket of the chain that has room, reading on if it must.
func (w *Walk) findRoom() Need {
	c := &w.change
	for c.target < len(w.chain) && !w.fits(&w.chain[c.target]) {
		c.target++
	}
	if addr, ok := w.nextBucket(); ok && c.target == len(w.chain) {
		return w.readBucket(addr, (*Walk).findRoom)
	}
	return w.allocate()
}

// allocate asks for the record's slabs, and then for a new bucket if none had room.
func (w *Walk) allocate() Need {
	c := &w.change
	switch {
	case len(c.slabs) < slabsIn(c.size):
		w.Class = classOf(c.size, len(c.slabs))
	case c.target == len(w.chain):
		w.Class = w.table.overflowClass()
	default:
		return w.insert()
	}
	w.step = (*Walk).allocated
	return Allocate
}

func (w *Walk) allocated() Need {
	c := &w.change
	switch {
	case w.Full:
		w.discard(c.slabs, c.size)
		return w.release()
	case len(c.slabs) < slabsIn(c.size):
		c.slabs = append(c.slabs, w.Pointer)
	default:
		tail := w.before(len(w.chain))
		setNext(tail.bucket, w.Pointer)
		tail.dirty = true
		clear(w.extend(w.table.address(w.Pointer)).bucket)
	}
	return w.allocate()
}

// insert adds the entry to its bucket, now that nothing can fail.
func (w *Walk) insert() Need {
	c := &w.change
	w.discard(w.old, w.oldSize)
	target := &w.chain[c.target]
	target.dirty = true
	if c.size == 0 {
		w.table.format.addInline(target.bucket, w.Key, w.Value)
		return w.writeBuckets()
	}
	w.table.format.addPointer(target.bucket, w.Key, c.slabs[0], classOf(c.size, 0), w.secondary)
	return w.makeRecord()
}

func (w *Walk) makeRecord() Need {
	c := &w.change
	c.image = w.grow(c.image, c.size)
	if w.table.keysInBuckets {
		c.image = appendValueRecord(c.image, w.Value)
	} else {
		c.image = appendRecord(c.image, w.Key, w.Value, c.slabs)
	}
	return w.writeRecord()
}

// remove deletes the pair, and with it an overflow bucket that it leaves empty.
func (w *Walk) remove() Need {
	c := w.beginChange()
	w.discard(w.old, w.oldSize)
	f, l := w.table.format, &w.chain[c.holder]
	f.remove(l.bucket, w.slot)
	if c.holder >= w.table.reach && f.used(l.bucket) == 0 {
		before := w.before(c.holder)
		pointer, _ := f.next(before.bucket)
		c.garbage = append(c.garbage, slabRef{pointer, w.table.overflowClass()})
		copy(chainLink(before.bucket), chainLink(l.bucket))
		l = before
	}
	l.dirty = true
	return w.writeBuckets()
}

func (w *Walk) discard(slabs []uint32, recordSize int) {
	for i, pointer := range slabs {
		if pointer != freed {
			w.change.garbage = append(w.change.garbage, slabRef{pointer, classOf(recordSize, i)})
		}
	}
}

func (w *Walk) writeRecord() Need {
	c := &w.change
	if c.written == len(c.image) {
		return w.writeBuckets()
	}
	w.Addr, w.OfBucket = w.table.address(c.slabs[c.written/slab.Largest]), false
	w.Data, w.step = c.image[c.written:min(c.written+slab.Largest, len(c.image))], (*Walk).writeRecord
	c.written += len(w.Data)
	return Write
}

// writeBuckets goes backwards, so that a new bucket is written before the link to it.
func (w *Walk) writeBuckets() Need {
	for i := len(w.chain) - 1; i >= 0; i-- {
		if l := &w.chain[i]; l.dirty {
			l.dirty = false
			w.Addr, w.Data, w.OfBucket, w.step = l.addr, l.bucket, true, (*Walk).writeBuckets
			return Write
		}
	}
	return w.release()
}

func (w *Walk) release() Need {
	c := &w.change
	n := len(c.garbage) - 1
	if n < 0 {
		return Nothing
	}
	w.Pointer, w.Class, w.step = c.garbage[n].pointer, c.garbage[n].class, (*Walk).release
	c.garbage = c.garbage[:n]
	return Release
}
