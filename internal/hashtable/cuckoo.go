package hashtable

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/random"
)

// cuckoo keeps a key in one of two buckets, which a lookup reads in turn. If both
// are full, an insert moves random entries out of the first to their other buckets,
// and so on until all have a place. If that takes more than SearchLimit moves, the
// table is full.
//
// As in MemC3 (Fan et al., NSDI 2013), either bucket follows from the other and the
// secondary hash. So a pointer can move without a read of its record.
type cuckoo struct{}

func (cuckoo) leastBuckets() uint64              { return 2 }
func (cuckoo) first(hash, buckets uint64) uint64 { return random.Below(hash, buckets) }

func (cuckoo) second(first uint64, secondary uint16, buckets uint64) uint64 {
	sum := random.Below(random.Mix(uint64(secondary)+1), buckets)
	return (sum + buckets - first) % buckets
}

func (cuckoo) begin(w *Walk) Need { return w.readBucket(w.Addr, (*Walk).searchBucket) }

func (cuckoo) next(w *Walk) (addr uint64, ok bool) {
	_, second := w.table.BucketsOf(w.hash)
	addr = w.table.bucketAddress(second)
	return addr, len(w.chain) == 1 && addr != w.chain[0].addr
}

func (c cuckoo) place(w *Walk) Need {
	if w.ownBucketHasRoom() {
		return w.allocate()
	}
	if addr, unread := c.next(w); unread {
		return w.readBucket(addr, func(w *Walk) Need { return cuckoo{}.place(w) })
	}
	m := &w.change.moves
	m.entries, m.placed, m.rng = m.entries[:0], 0, random.New(w.hash, "")
	// The key's slabs come only once nothing else can fail, so a stand-in holds its place.
	e := m.add()
	e.key, e.value, e.inline = append(e.key[:0], w.Key...), e.value[:0], w.change.size == 0
	if e.inline {
		e.value = append(e.value, w.Value...)
	}
	e.pointer, e.class, e.secondary, e.to = noSlab, 0, w.secondary, w.table.BucketOf(w.hash)
	return w.displace()
}

// noSlab is the pointer of the stand-in.
const noSlab = pointerMask

// moves is the entries that an insert has taken out of their buckets, after its own.
type moves struct {
	entries []entry
	placed  int // how many of them have a place again
	rng     random.Stream
}

// add returns a new last entry, which keeps the buffers of an earlier one.
func (m *moves) add() *entry {
	n := len(m.entries)
	m.entries = slices.Grow(m.entries, 1)[:n+1]
	return &m.entries[n]
}

// displace puts each entry where it is going, and takes others out to make room.
func (w *Walk) displace() Need {
	t, m := w.table, &w.change.moves
	for m.placed < len(m.entries) {
		e := &m.entries[m.placed]
		to := e.to
		switch l := w.linkAt(t.bucketAddress(to)); {
		case l == nil:
			return w.visit(to, (*Walk).displace)
		case w.room(l) >= e.slots():
			w.addEntry(l, e)
			m.placed++
		case len(m.entries) > t.SearchLimit:
			w.Full, w.NoSlot = true, true
			return Nothing
		default:
			victim := m.add()
			w.takeEntry(l, w.randomEntry(l), victim)
			victim.to = cuckoo{}.second(to, victim.secondary, t.Buckets)
		}
	}
	return w.removeStandIn()
}

// linkAt returns the walk's copy of a bucket, or nil. The moves may come back to one that they have changed.
func (w *Walk) linkAt(addr uint64) *link {
	for i := len(w.chain) - 1; i >= 0; i-- {
		if w.chain[i].addr == addr {
			return &w.chain[i]
		}
	}
	return nil
}

// randomEntry returns the first slot of the entry that holds a random slot in use.
func (w *Walk) randomEntry(l *link) int {
	f := w.table.movable
	drawn := int(w.change.moves.rng.Below(uint64(f.used(l.bucket))))
	slot := 0
	for slot+f.span(l.bucket, slot) <= drawn {
		slot += f.span(l.bucket, slot)
	}
	return slot
}

// removeStandIn frees the stand-in's slots for the key, in whichever of its buckets the moves left it.
func (w *Walk) removeStandIn() Need {
	f := w.table.format
	for i := range min(len(w.chain), w.table.reach) {
		b := w.chain[i].bucket
		for slot := f.match(b, 0, w.Key, w.secondary); slot >= 0; slot = f.match(b, slot+1, w.Key, w.secondary) {
			if pointer, class, ok := f.pointer(b, slot); !ok || pointer == noSlab && class == 0 {
				f.remove(b, slot)
				if w.fits(&w.chain[i]) {
					w.change.target = i
					return w.allocate()
				}
			}
		}
	}
	w.Full = true // only a corrupted bucket can hide it
	return Nothing
}
