// Package locks keeps walks apart where the station can't. With cuckoo or hopscotch
// a key may lie in two buckets, and an insert moves other keys through further ones.
//
// A walk locks both buckets of its key at once, shared if it only reads, and holds
// none while it waits for them. An insert locks each further bucket before it reads
// it. If that one is taken, the insert gives up all that it holds, and starts again
// once it is free. After a few such tries it waits for the right of way instead. Only
// the one walk with the right of way ever waits while it holds a lock, so there is no
// deadlock, and every insert ends.
package locks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Table is the locks of one NIC, which all its pipelines share.
type Table struct {
	locks   map[uint64]*lock // by bucket
	spare   reuse.Pool[lock]
	entries *hw.Gauge
	// moves is the copies of further buckets. It has room for the longest insert.
	moves *hw.Gauge

	first    *Holder    // has the right of way
	wantRoom hw.Handler // is first's, while it waits for room in moves
	next     reuse.Queue[turn]
}

type lock struct {
	holders int
	shared  bool
	waiting []hw.Handler
}

type turn struct {
	holder  *Holder
	restart hw.Handler
}

// Holder is the locks of one walk. The zero value holds none.
type Holder struct {
	buckets []uint64
	further int
	tries   int // that ended at another walk's lock
}

// patience is how often an insert gives way before it asks for the right of way, which serves only one at a time.
const patience = 3

// entryBits is a lock: a bucket's number, and the count and kind of its holders.
const entryBits = 48

// New returns a table for so many walks at once, whose inserts may together hold so many further buckets.
func New(d *hw.Domain, walks, further, bucketSize int) *Table {
	t := &Table{
		locks:   map[uint64]*lock{},
		entries: d.NewGauge("kvproc.bucket_locks", 2*walks+further, entryBits),
		moves:   d.NewGauge("kvproc.move_buffer", further, 8*bucketSize),
	}
	d.Waits("kvproc.bucket_locks", t.waitsFor)
	return t
}

// Acquire locks a key's two buckets. If it can't, it returns false and retry will fire.
func (t *Table) Acquire(h *Holder, first, second uint64, shared bool, retry hw.Handler) bool {
	for _, bucket := range [...]uint64{first, second} {
		// Readers don't pass those who wait, or a hot key would keep a writer out for ever.
		if l := t.locks[bucket]; l != nil && (!shared || !l.shared || len(l.waiting) > 0) {
			t.wait(l, h, retry)
			return false
		}
	}
	t.take(h, first, shared)
	if second != first {
		t.take(h, second, shared)
	}
	return true
}

// Extend locks a further bucket for an insert. If it can't, it returns false, and
// later fires either retry, or restart once h has lost all its locks.
func (t *Table) Extend(h *Holder, bucket uint64, retry, restart hw.Handler) bool {
	l := t.locks[bucket]
	switch {
	case l == nil && t.moves.Free() > 0 && t.wantRoom == nil:
		t.take(h, bucket, false)
		t.moves.Add(1)
		h.further++
		return true
	case h != t.first && l != nil && h.tries < patience:
		h.tries++
		t.wait(l, h, restart)
		t.giveUp(h)
	case h != t.first:
		t.next.Push(turn{h, restart})
		t.giveUp(h)
	case l != nil:
		t.wait(l, h, retry)
	default:
		t.wantRoom = retry
	}
	return false
}

func (t *Table) wait(l *lock, h *Holder, retry hw.Handler) {
	if h == t.first {
		l.waiting = slices.Insert(l.waiting, 0, retry)
	} else {
		l.waiting = append(l.waiting, retry)
	}
}

func (t *Table) take(h *Holder, bucket uint64, shared bool) {
	l := t.locks[bucket]
	if l == nil {
		l = t.spare.Get()
		l.shared, l.waiting = shared, l.waiting[:0]
		t.locks[bucket] = l
		t.entries.Add(1)
	}
	l.holders++
	h.buckets = append(h.buckets, bucket)
}

// Release ends a walk.
func (t *Table) Release(h *Holder) {
	h.tries = 0
	t.giveUp(h)
}

// giveUp frees all the locks of a walk, and lets those who wait try again.
func (t *Table) giveUp(h *Holder) {
	t.moves.Sub(h.further)
	if retry := t.wantRoom; retry != nil && h.further > 0 {
		t.wantRoom = nil
		retry.Fire()
	}
	for _, bucket := range h.buckets {
		t.unlock(bucket)
	}
	h.buckets, h.further = h.buckets[:0], 0
	if t.first == h {
		t.first = nil
	}
	if t.first == nil && t.next.Len() > 0 {
		turn := t.next.Pop()
		t.first = turn.holder
		turn.restart.Fire()
	}
}

func (t *Table) unlock(bucket uint64) {
	l := t.locks[bucket]
	l.holders--
	if l.holders > 0 {
		return
	}
	delete(t.locks, bucket)
	t.entries.Sub(1)
	for _, retry := range l.waiting {
		retry.Fire()
	}
	t.spare.Put(l)
}

func (t *Table) waitsFor() string {
	waiting := t.next.Len()
	for _, l := range t.locks {
		waiting += len(l.waiting)
	}
	if waiting == 0 {
		return ""
	}
	return fmt.Sprintf("%d operations wait for a bucket that another has locked", waiting)
}
