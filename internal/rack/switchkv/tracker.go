package switchkv

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// tracker is a back end's time-segmented top-k load tracker (section 3.2.1).
//
// Its counter is the space-saving algorithm. In place of the paper's list of
// buckets, a hand goes round the entries and stops at the next with the least
// count; each full turn raises that count, so a query costs constant time on average.
type tracker struct {
	entries []tracked
	// chains holds the first entry of each hash chain. Entries count from 1, so that 0 is none.
	chains []uint16
	shift  uint8
	hand   int
	least  uint32
	// loads is the top-k list of the last segment.
	loads []scheme.Item
}

type tracked struct {
	key   uint64
	count uint32
	// own is the part of count that is surely the key's, and not taken over.
	own  uint32
	next uint16
}

func newTracker(size int) tracker {
	width := bits.Len(uint(4*size - 1))
	return tracker{entries: make([]tracked, size+1), chains: make([]uint16, 1<<width), shift: uint8(64 - width)}
}

func (t *tracker) chain(key uint64) *uint16 { return &t.chains[key*0x9e3779b97f4a7c15>>(t.shift&63)] }

func (t *tracker) see(key uint64) {
	head := t.chain(key)
	for i := *head; i != 0; i = t.entries[i].next {
		if e := &t.entries[i]; e.key == key {
			e.count++
			e.own++
			return
		}
	}
	for {
		t.hand++
		if t.hand == len(t.entries) {
			t.hand = 1
			t.least++
		}
		if t.entries[t.hand].count == t.least {
			break
		}
	}
	e := &t.entries[t.hand]
	if e.count > 0 {
		link := t.chain(e.key)
		for int(*link) != t.hand {
			link = &t.entries[*link].next
		}
		*link = e.next
	}
	*e = tracked{key: key, count: e.count + 1, own: 1, next: *head}
	*head = uint16(t.hand)
	// A rack's trackers outgrow the host's caches, and the next newcomer will most likely replace the next entry.
	if next := t.hand + 1; next < len(t.entries) {
		mem.Prefetch(t.chain(t.entries[next].key))
		mem.Prefetch(&t.entries[min(next+2, len(t.entries)-1)])
	}
}

// endSegment returns the k keys of the highest load among those seen at least
// minCount times, by the paper's equation 1, and clears the counter.
func (t *tracker) endSegment(k, minCount int, weight float64) []scheme.Item {
	var top []scheme.Item
	for _, e := range t.entries {
		if int(e.own) >= minCount {
			top = append(top, scheme.Item{Key: e.key, Load: float64(e.own)})
		}
	}
	slices.SortStableFunc(top, func(a, b scheme.Item) int { return cmp.Compare(b.Load, a.Load) })
	top = top[:min(k, len(top))]
	for i := range top {
		top[i].Load *= weight
		if j := slices.IndexFunc(t.loads, func(old scheme.Item) bool { return old.Key == top[i].Key }); j >= 0 {
			top[i].Load += float64((1 - weight) * t.loads[j].Load)
		}
	}
	clear(t.entries)
	clear(t.chains)
	t.hand, t.least, t.loads = 0, 0, top
	return top
}

// recentLog is a back end's circular log of its last queries (section 3.2.2).
type recentLog struct {
	keys []uint64
	next int
	full bool
	// bounds counts the logged keys by hash. The log is searched only for a key whose bound is high.
	bounds [256]uint16
}

func bound(key uint64) uint8 { return uint8(key * 0x9e3779b97f4a7c15 >> 56) }

// see logs a query, and reports whether the log may now hold its key more than limit times.
func (l *recentLog) see(key uint64, limit int) bool {
	if l.full {
		l.bounds[bound(l.keys[l.next])]--
	}
	l.keys[l.next] = key
	l.bounds[bound(key)]++
	l.next++
	if l.next == len(l.keys) {
		l.next, l.full = 0, true
	}
	return int(l.bounds[bound(key)]) > limit
}

// count returns how often a key is in the log.
func (l *recentLog) count(key uint64) int {
	logged, n := l.keys, 0
	if !l.full {
		logged = logged[:l.next]
	}
	for _, k := range logged {
		if k == key {
			n++
		}
	}
	return n
}
