package baseline

import (
	"bytes"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// rig is a table with counted accesses.
type rig struct {
	*Table
	pools         *slab.Pools
	reads, writes int
}

func newRig(chained bool, slots, buckets, limit int, area hw.Bytes) *rig {
	r := &rig{pools: slab.NewPools(area)}
	c := Config{Geometry: Geometry{KeySize: 4, Slots: slots, Chained: chained}, SearchLimit: limit, Memory: &mem.Storage{}, Slabs: r.pools}
	c.SlabBase = uint64(buckets * c.BucketSize())
	c.OnAccess = func(_ uint64, _ int, write bool) {
		if write {
			r.writes++
		} else {
			r.reads++
		}
	}
	if r.Table = NewCuckoo(c, random.New(1, "")); chained {
		r.Table = NewHopscotch(c)
	}
	return r
}

func key(n uint64) []byte { return le.AppendUint32(nil, uint32(n)) }

func TestATableAnswersAsAMapDoesAndARefusalLosesNothing(t *testing.T) {
	refused := map[bool]int{}
	for seed := range uint64(200) {
		rng, chained := random.New(seed, "test"), seed%2 == 0
		draw := func(n int) int { return int(rng.Below(uint64(n))) }
		slots, buckets := 1+draw(4), 2+draw(12)
		r := newRig(chained, slots, buckets, draw(20), hw.Bytes(1+draw(40))*slab.Largest)
		keys, want := 2*slots*buckets, map[uint64][]byte{}
		for step := range 500 {
			n := uint64(draw(keys))
			if _, there := want[n]; draw(4) == 0 {
				if delete(want, n); r.Delete(key(n)) != there {
					t.Fatalf("seed %d, step %d: Delete did not answer %v", seed, step, there)
				}
			} else if value := bytes.Repeat([]byte{byte(step)}, draw(MaxValue+1)>>draw(8)); r.Put(key(n), value) {
				want[n] = value
			} else {
				refused[chained]++
			}
			for _, n := range []uint64{n, uint64(draw(keys)), uint64(draw(keys))} {
				value, there := want[n]
				if got, found := r.Get(key(n)); found != there || !bytes.Equal(got, value) {
					t.Fatalf("seed %d, step %d: key %d is %x (%v), want %x (%v)", seed, step, n, got, found, value, there)
				}
			}
		}
		for n := range want {
			if !r.Delete(key(n)) {
				t.Fatalf("seed %d: key %d is lost", seed, n)
			}
		}
		if r.pools.FreeBytes() != r.pools.Area() {
			t.Fatalf("seed %d: an empty table leaves %v of %v free", seed, r.pools.FreeBytes(), r.pools.Area())
		}
	}
	if refused[false] == 0 || refused[true] == 0 {
		t.Errorf("the tables were never full: %v", refused)
	}
}

// Two choices of buckets of four can be filled to 98%, and of one slot to 50%.
// A walk of bounded length stops a little short.
func TestCuckooFillsToItsKnownThresholdAndReadsAtMostTwoBuckets(t *testing.T) {
	for _, c := range []struct {
		slots     int
		low, high float64
	}{{4, 0.95, 0.985}, {1, 0.45, 0.55}} {
		const room = 1 << 15
		r := newRig(false, c.slots, room/c.slots, 500, hw.GiB)
		var n uint64
		for r.Put(key(n), nil) {
			n++
		}
		if load := float64(n) / room; load < c.low || load > c.high {
			t.Errorf("buckets of %d filled to %.3f", c.slots, load)
		}
		for i := range n {
			r.reads = 0
			if _, found := r.Get(key(i)); !found || r.reads > 3 {
				t.Fatalf("key %d: found is %v after %d reads", i, found, r.reads)
			}
		}
	}
}

func TestHoppingKeepsKeysOutOfOverflowChains(t *testing.T) {
	chained := func(limit int) (keys int) {
		const buckets, stored = 2048, 2048 * 4 * 8 / 10
		r := newRig(true, 4, buckets, limit, hw.GiB)
		for n := range uint64(stored) {
			r.Put(key(n), nil)
		}
		for n := range uint64(stored) {
			r.reads = 0
			if r.Get(key(n)); r.reads > 2 { // the neighbourhood and the value
				keys++
			}
		}
		return keys
	}
	if with, without := chained(500), chained(0); with == 0 || 2*with > without {
		t.Errorf("%d keys are in chains with hopping, and %d without", with, without)
	}
}
