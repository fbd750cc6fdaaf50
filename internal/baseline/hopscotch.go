package baseline

import (
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// hopscotch keeps a key in its home bucket or the next, and one access reads both.
// If both are full, an insert probes on for a free slot and brings it back, by
// moving one key of each bucket on the way out of its home. If some bucket has no
// such key, the new one goes to a chain of overflow buckets behind its home.
type hopscotch struct{ *Table }

// neighbourhood is the buckets that one lookup reads at once.
const neighbourhood = 2

// NewHopscotch returns a chained hopscotch table in memory that is all zeros.
// Its buckets are Chained, and fit a slab.
func NewHopscotch(c Config) *Table {
	t := newTable(c)
	t.scheme = hopscotch{t}
	return t
}

// home is never the last bucket, so that no neighbourhood wraps around.
func (h hopscotch) home(key []byte) uint64 {
	return h.bucketAddress(random.Below(hashtable.Hash(key), h.buckets-1))
}

func (h hopscotch) find(key []byte) (*bucket, int) {
	for _, b := range h.fetch(h.home(key), neighbourhood) {
		if slot := b.match(key); slot >= 0 {
			return b, slot
		}
	}
	for b := h.copies[0]; b.link() != 0; {
		b = h.fetch(h.address(b.link()&^linkValid), 1)[0]
		if slot := b.match(key); slot >= 0 {
			return b, slot
		}
	}
	return nil, 0
}

// before returns the bucket whose link leads to the ith copy that find made.
func (h hopscotch) before(i int) *bucket {
	if i == neighbourhood {
		return h.copies[0]
	}
	return h.copies[i-1]
}

func (h hopscotch) overflowClass() int { return slab.Class(h.BucketSize()) }

func (h hopscotch) place(e entry) bool {
	found := len(h.copies)
	if h.copies[0].add(e) || h.copies[1].add(e) || h.hop(e) {
		return true
	}
	for _, b := range h.copies[neighbourhood:found] {
		if b.add(e) {
			return true
		}
	}
	pointer, ok := h.Slabs.Take(h.overflowClass())
	if ok {
		h.before(found).setLink(pointer | linkValid)
		h.blank(h.address(pointer)).add(e)
	}
	return ok
}

// hop makes room for e in the second bucket of its neighbourhood, if it can.
func (h hopscotch) hop(e entry) bool {
	probed := len(h.copies)
	last := h.bucketAddress(h.buckets - 1)
	for b := h.copies[1]; len(h.copies)-probed < h.SearchLimit && b.addr < last && h.atHome(b) >= 0; {
		b = h.fetch(b.addr+uint64(h.BucketSize()), 1)[0]
		if b.first(entry.empty) < 0 {
			continue
		}
		from := h.copies[1]
		for _, to := range h.copies[probed:] {
			from.swap(h.atHome(from), e)
			from = to
		}
		return b.add(e)
	}
	return false
}

// atHome returns a slot of a full bucket whose key may move to the next bucket, or -1.
func (h hopscotch) atHome(b *bucket) int {
	return b.first(func(e entry) bool { return h.home(e.key()) == b.addr })
}

// vacated frees an overflow bucket that is left empty.
func (h hopscotch) vacated(b *bucket) {
	if b.addr < h.SlabBase || b.first(func(e entry) bool { return !e.empty() }) >= 0 {
		return
	}
	before := h.before(len(h.copies) - 1)
	h.Slabs.Put(h.overflowClass(), before.link()&^linkValid)
	before.setLink(b.link())
	b.dirty = false
}
