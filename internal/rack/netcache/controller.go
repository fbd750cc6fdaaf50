package netcache

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/rack"
)

// controller keeps the hottest keys in the switch.
type controller struct {
	rng *rand.Rand
	// cached is the entries that are in the switch or on their way there.
	cached []*entry
	// invalid is the entries that may still be so.
	invalid []*entry
	// reports wait for the switch to take more updates.
	reports []report
	working bool
	// arriving is the keys of cached that are not yet in the lookup table.
	arriving map[uint64]bool
}

type report struct {
	key   uint64
	count uint16
}

func (r *netCache) startController() {
	r.rng, r.arriving = rand.New(rand.NewPCG(r.host.Seed("controller"), 0)), map[uint64]bool{}
	r.host.Every(time.Duration(r.ClearPeriod/hw.Nanosecond), r.clearStatistics)
	r.host.Every(time.Duration(r.RepairAfter/hw.Nanosecond), r.repair)
}

// Preload implements rack.Preloader.
func (r *netCache) Preload(key uint64, _, _ float64) bool {
	p := r.host.Message(refresh, key)
	defer r.host.Free(p)
	r.host.Prefill(p)
	if !r.cacheable(key, len(p.Value.Bytes)) {
		return false
	}
	e := r.enlist(key, len(p.Value.Bytes))
	if e == nil {
		return false
	}
	e.inSpines = e.rank < r.SpineItems
	r.lookup[key] = e
	if !p.Value.Absent {
		r.store(e, &p.Value)
	}
	return true
}

func (r *netCache) cacheable(key uint64, size int) bool {
	keySize, _ := r.host.Sizes(key)
	return keySize <= int(r.KeyWidth.Value) && r.values.slotsFor(size) <= r.Arrays
}

// enlist gives a key its slots, or returns nil if there are none.
func (r *netCache) enlist(key uint64, size int) *entry {
	place, ok := r.allocate(r.values.slotsFor(size))
	if !ok {
		return nil
	}
	e := &entry{key: key, size: int32(size), place: place, rank: len(r.cached)}
	r.cached = append(r.cached, e)
	return e
}

func (r *netCache) consider(key uint64, count uint16) {
	r.reports = append(r.reports, report{key, count})
	if !r.working {
		r.work()
	}
}

// work takes reports until one leads to updates, and goes on when those are done.
func (r *netCache) work() {
	for r.working = false; len(r.reports) > 0; {
		next := r.reports[0]
		r.reports = r.reports[1:]
		if r.admit(next) {
			r.working = true
			r.host.WhenProgrammable(r.work)
			return
		}
	}
}

// admit inserts a reported key if there is room, or if a sample holds a colder one.
func (r *netCache) admit(hot report) bool {
	_, size := r.host.Sizes(hot.key)
	if r.host.Capacity() == 0 || r.lookup[hot.key] != nil || r.arriving[hot.key] || !r.cacheable(hot.key, size) {
		return false
	}
	evicted := false
	for {
		if len(r.cached) < r.host.Capacity() {
			if e := r.enlist(hot.key, size); e != nil {
				e.count = hot.count
				r.install(e)
				return true
			}
		}
		coldest := r.cached[r.rng.IntN(len(r.cached))]
		for range r.Compared - 1 {
			if e := r.cached[r.rng.IntN(len(r.cached))]; e.count < coldest.count {
				coldest = e
			}
		}
		if coldest.count >= hot.count {
			return evicted
		}
		r.evict(coldest)
		evicted = true
	}
}

// install adds the entry as invalid. Updates take effect in order, so the slots' last owner is gone by then.
func (r *netCache) install(e *entry) {
	r.arriving[e.key] = true
	r.host.Program(func() {
		delete(r.arriving, e.key)
		if e.rank >= 0 && e.rank < len(r.cached) && r.cached[e.rank] == e {
			r.lookup[e.key] = e
			r.host.CountKeys(1)
			r.fetch(e)
		}
	})
}

// fetch gives an entry a fresh stamp, and asks its server for an ordinary refresh.
func (r *netCache) fetch(e *entry) {
	r.invalidate(e, r.nextStamp())
	p := r.host.Message(insert, e.key)
	p.Op, p.Version = rack.Get, e.stamp
	r.host.Send(rack.Controller, p.Home, p)
}

func (r *netCache) evict(e *entry) {
	last := len(r.cached) - 1
	r.cached[e.rank], r.cached[last].rank = r.cached[last], e.rank
	r.cached, e.rank = r.cached[:last], -1
	r.values.release(e.place)
	r.host.Program(func() {
		if r.lookup[e.key] == e {
			delete(r.lookup, e.key)
			r.host.CountKeys(-1)
		}
	})
}

// allocate compacts if the free slots are enough but scattered: it moves values
// away from the emptiest index, each by an eviction and an insertion.
func (r *netCache) allocate(slots int) (place, bool) {
	if p, ok := r.values.allocate(slots); ok || r.values.spare < slots {
		return p, ok
	}
	index := r.values.emptiest()
	taken := place{index, r.values.free[index]} // held, so that nothing moves within the index
	r.values.free[index], r.values.spare = 0, r.values.spare-bits.OnesCount64(taken.arrays)
	for _, e := range slices.Clone(r.cached) {
		if e.place.index != index || bits.OnesCount64(taken.arrays) >= slots {
			continue
		}
		if to, ok := r.values.allocate(bits.OnesCount64(e.place.arrays)); ok {
			taken.arrays |= e.place.arrays
			r.move(e, to)
		}
	}
	r.values.release(taken)
	return r.values.allocate(slots)
}

// move replaces an entry by one at another place. The caller releases the old place.
func (r *netCache) move(e *entry, to place) {
	*r.host.Counter("values_moved")++
	moved := &entry{key: e.key, size: e.size, count: e.count, place: to, rank: e.rank, inSpines: e.inSpines}
	r.cached[e.rank], e.rank = moved, -1
	r.host.Program(func() {
		if r.lookup[e.key] == e {
			delete(r.lookup, e.key)
			r.host.CountKeys(-1)
		}
	})
	r.install(moved)
}

// repair deals with entries that no refresh has made valid: a write was lost, or
// the value is deleted or has grown. The latter are evicted, and if still hot are
// reported again.
func (r *netCache) repair() {
	overdue := r.host.Now() - max(r.host.Period(r.RepairAfter), r.host.Patience())
	r.invalid = slices.DeleteFunc(r.invalid, func(e *entry) bool {
		switch {
		case e.valid || e.rank < 0:
			e.listed = false
		case e.stampedAt > overdue || r.literal.lostRefresh:
		case e.value.Absent || int(e.size) > r.values.room(e.place):
			r.evict(e)
		default:
			*r.host.Counter("entries_repaired")++
			r.fetch(e)
		}
		return !e.listed
	})
}

// clearStatistics sets the threshold to the count of the coldest cached keys,
// and gives the spines the hottest.
func (r *netCache) clearStatistics() {
	const coldestPart = 10
	byCount := slices.SortedStableFunc(slices.Values(r.cached), func(a, b *entry) int { return cmp.Compare(b.count, a.count) })
	var threshold uint16
	if n := len(byCount); n > 0 && n == r.host.Capacity() {
		threshold = byCount[n-1-n/coldestPart].count
	}
	for i, e := range byCount {
		e.count, e.inSpines = 0, i < r.SpineItems
	}
	r.detector.clear(threshold)
	r.reports = nil
}
