package hashtable

import (
	"bytes"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// rig is a table with counted reads.
type rig struct {
	Direct
	pools *slab.Pools
	reads int
}

func newRig(design Design, buckets, threshold int, area hw.Bytes) *rig {
	r := &rig{pools: slab.NewPools(area)}
	table, _ := design.NewTable(hw.Bytes(buckets*design.BucketSize), 1, threshold)
	r.Direct = Direct{Table: table, Memory: &mem.Storage{}, Slabs: r.pools, OnAccess: func(_ uint64, _ int, write bool) {
		if !write {
			r.reads++
		}
	}}
	return r
}

func (r *rig) Put(key, value []byte) bool { return !r.Do(Put, key, value, Hash(key)).Full }
func (r *rig) Delete(key []byte) bool     { return r.Do(Delete, key, nil, Hash(key)).Found }

func (r *rig) Get(key []byte) ([]byte, bool) {
	if w := r.Do(Get, key, nil, Hash(key)); w.Found {
		return w.Old, true
	}
	return nil, false
}

func key(n uint64) []byte { return le.AppendUint32(nil, uint32(n)) }

func TestATableAnswersAsAMapDoesAndARefusalLosesNothing(t *testing.T) {
	refused := map[string]int{}
	for seed := range uint64(300) {
		rng, index := random.New(seed, "test"), [...]string{Chaining, Cuckoo, Hopscotch}[seed%3]
		draw := func(n int) int { return int(rng.Below(uint64(n))) }
		design, buckets := NewDesign(index, 32<<draw(4), draw(20)), 2+draw(12)
		if index != Chaining && seed%2 == 0 {
			design = NewBaseline(index, 4, 1+draw(4), draw(20))
		}
		r := newRig(design, buckets, draw(design.MaxInline()+1), hw.Bytes(1+draw(40))*slab.Largest)
		keys, want := min(2*design.Slots()*buckets, 200), map[uint64][]byte{}
		for step := range 500 {
			n := uint64(draw(keys))
			if _, there := want[n]; draw(4) == 0 {
				if delete(want, n); r.Delete(key(n)) != there {
					t.Fatalf("seed %d, step %d: Delete did not answer %v", seed, step, there)
				}
			} else if value := bytes.Repeat([]byte{byte(step)}, draw(MaxBaselineValue+1)>>draw(8)); r.Put(key(n), value) {
				want[n] = value
			} else {
				refused[index]++
			}
			for _, n := range []uint64{n, uint64(draw(keys)), uint64(draw(keys))} {
				value, there := want[n]
				if got, found := r.Get(key(n)); found != there || !bytes.Equal(got, value) {
					t.Fatalf("seed %d, step %d: key %d is %x (%v), want %x (%v)", seed, step, n, got, found, value, there)
				}
			}
		}
		free := r.pools.Area()
		r.Table.EachSlab(r.Memory.Read, func(class int, _ uint32) { free -= hw.Bytes(slab.Size(class)) })
		if free != r.pools.FreeBytes() {
			t.Fatalf("seed %d: the table leaves %v, and the pools hold %v", seed, free, r.pools.FreeBytes())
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
	if len(refused) < 3 {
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
		r := newRig(NewBaseline(Cuckoo, 4, c.slots, 500), room/c.slots, 0, hw.GiB)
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
		r := newRig(NewBaseline(Hopscotch, 4, 4, limit), buckets, 0, hw.GiB)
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

func TestBucketsOfEachSizeHoldTheirShareOfInlinePairs(t *testing.T) {
	for size, pairs := range map[hw.Bytes]uint64{32: 2, 64: 5, 128: 10, 256: 21} { // of 10 B, in two slots each
		r := newRig(NewDesign(Chaining, size, 0), 1, 10, 0)
		var n uint64
		for r.Put(key(n), make([]byte, 6)) {
			n++
		}
		if n != pairs {
			t.Errorf("a bucket of %v holds %d pairs, want %d", size, n, pairs)
		}
	}
}

func TestNoDesignFailsOnGarbage(t *testing.T) {
	const store = 8 * hw.KiB
	rng := random.New(1, "test")
	garbage := make([]byte, store)
	for round := range 600 {
		design := NewDesign([...]string{Chaining, Cuckoo, Hopscotch}[round%3], 32<<(round%4), 30)
		r := newRig(design, int(store)/2/design.BucketSize, round%60, store/2)
		for i := range garbage {
			garbage[i] = byte(rng.Uint64())
		}
		r.Memory.Write(0, garbage)
		for n := range uint64(20) {
			r.Do(Mode(n%3), key(n), make([]byte, round%40), Hash(key(n)))
		}
		if r.reads > 20*200 {
			t.Fatalf("round %d took %d reads", round, r.reads)
		}
	}
}
