package hashtable

import (
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// hopscotch keeps a key in its home bucket or the next, and one access reads both,
// as in FaRM (Dragojević et al., NSDI 2014). If both are full, an insert probes on
// for free slots and brings them back, by moving one entry of each bucket on the
// way out of its home. If some bucket has no such entry, the new key goes to a chain
// of overflow buckets behind its home.
//
// A home is odd if the key's secondary hash is. So a pointer shows whether it is at
// home without a read of its record.
type hopscotch struct{}

// neighbourhood is the buckets that one lookup reads at once.
const neighbourhood = 2

func (hopscotch) leastBuckets() uint64 { return neighbourhood + 1 }

// first is never the last bucket, so that no neighbourhood wraps around.
func (hopscotch) first(hash, buckets uint64) uint64 {
	return 2*random.Below(hash, (buckets-1)/2) + uint64(Secondary(hash)%2)
}

func (hopscotch) second(first uint64, _ uint16, _ uint64) uint64 { return first + 1 }

func (hopscotch) begin(w *Walk) Need {
	w.record = reuse.Resize(w.record, neighbourhood*w.table.BucketSize)
	w.Data, w.OfBucket, w.step = w.record, true, (*Walk).searchNeighbourhood
	return Read
}

func (w *Walk) searchNeighbourhood() Need {
	for at := 0; at < len(w.record); at += w.table.BucketSize {
		copy(w.extend(w.Addr+uint64(at)).bucket, w.record[at:])
	}
	return w.search(0)
}

func (hopscotch) next(w *Walk) (uint64, bool) { return w.nextBucket() }

func (hopscotch) place(w *Walk) Need {
	if w.ownBucketHasRoom() {
		return w.allocate()
	}
	c := &w.change
	c.hops, c.probesFrom = c.hops[:0], len(w.chain)
	return w.probe(neighbourhood-1, w.slotsNeeded())
}

// hop is an entry that is to move on to the next bucket.
type hop struct{ link, slot, slots int }

// probe picks the entry that must leave a link for so many slots to be free, and reads the bucket that it would go to.
func (w *Walk) probe(from, slots int) Need {
	t, c, l := w.table, &w.change, &w.chain[from]
	number := l.addr / uint64(t.BucketSize)
	slot := w.entryAtHome(l, number, slots-w.room(l))
	if slot < 0 || number+1 == t.Buckets || len(c.hops) == t.SearchLimit {
		w.chain = w.chain[:c.probesFrom]
		return w.findRoom()
	}
	c.hops = append(c.hops, hop{link: from, slot: slot, slots: t.movable.span(l.bucket, slot)})
	return w.visit(number+1, (*Walk).probed)
}

// entryAtHome returns the first slot of an entry of at least so many slots whose home is this bucket, or -1.
func (w *Walk) entryAtHome(l *link, number uint64, slots int) int {
	f := w.table.movable
	for slot, used := 0, f.used(l.bucket); slot < used; slot += f.span(l.bucket, slot) {
		if f.span(l.bucket, slot) >= slots && uint64(f.secondary(l.bucket, slot)%2) == number%2 {
			return slot
		}
	}
	return -1
}

// probed makes the hops, from the last to the first, if the bucket just read has room.
func (w *Walk) probed() Need {
	c, to := &w.change, len(w.chain)-1
	if slots := c.hops[len(c.hops)-1].slots; w.room(&w.chain[to]) < slots {
		return w.probe(to, slots)
	}
	for i := len(c.hops) - 1; i >= 0; i-- {
		h := c.hops[i]
		w.takeEntry(&w.chain[h.link], h.slot, &c.hopping)
		w.addEntry(&w.chain[to], &c.hopping)
		to = h.link
	}
	if w.ownBucketHasRoom() {
		return w.allocate()
	}
	w.Full = true // only a corrupted bucket is left without room
	return Nothing
}
