package nicdram_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/testkit"
	"github.com/kvdsim/kvdsim/nicdram"
)

const storeSize = 8 * hw.KiB

// traffic counts the accesses behind a cache.
type traffic struct{ dramReads, dramWrites, hostReads, hostWrites int }

// rig is a cache between an ideal DRAM and an ideal link.
type rig struct {
	hw.Room // never full
	traffic
	d        *hw.Domain
	contents mem.Storage
	cache    *nicdram.Dispatcher
	// tags is a second cache of the same design, without a clock.
	tags *linecache.Tags
}

func (r *rig) Read(_ uint64, done hw.Handler) bool {
	r.dramReads++
	r.d.After(100*hw.Nanosecond, done)
	return true
}

func (r *rig) Write(uint64) bool {
	r.dramWrites++
	return true
}

func (r *rig) Submit(request *hw.Request) bool {
	if request.Write {
		r.hostWrites++
		r.contents.Write(request.Addr, request.Data)
	} else {
		r.hostReads++
		r.contents.Read(request.Addr, request.Data)
	}
	r.d.After(hw.Microsecond, request.Done)
	return true
}

// newRig takes the keys of the nicdram table. With realDRAM it has the DDR channels.
func newRig(t *testing.T, sets string, realDRAM bool, defects defect.Set) *rig {
	t.Helper()
	line := "kvdirect"
	for set := range strings.FieldsSeq("size=512B dispatch_ratio=1 " + sets) {
		line += " nicdram." + set
	}
	sc := testkit.Load(t, line+" host.memory=8KiB").ServerConfig()
	newTags := func() *linecache.Tags {
		policy, err := sc.NewPolicy()
		check(err)
		tags, err := linecache.NewTags(sc.Mapping(sc.NICDRAM.DispatchRatio.Value), policy, false)
		check(err)
		t.Cleanup(tags.Free)
		return tags
	}
	k := hw.NewKernel()
	defect.Seed(k, defects)
	r := &rig{d: k.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond}), tags: newTags()}
	if !realDRAM {
		board.Of(r.d).DRAM = r
	}
	var err error
	r.cache, err = sc.NewDispatcher(r.d, newTags(), r, &r.contents)
	check(err)
	t.Cleanup(r.cache.Free)
	return r
}

type access struct {
	line  uint64
	bytes int
	write bool
}

// play makes the accesses one after another, and returns the traffic of each.
func (r *rig) play(t *testing.T, accesses ...access) (each []traffic) {
	for i, a := range accesses {
		start := hw.Time(i) * 10 * hw.Microsecond
		r.d.At(start, hw.Func(func() {
			r.cache.Submit(&hw.Request{Addr: a.line * hw.LineSize, Data: make([]byte, a.bytes), Write: a.write, Done: hw.Func(func() {})})
		}))
		r.d.At(start+9*hw.Microsecond, hw.Func(func() {
			each, r.traffic = append(each, r.traffic), traffic{}
			r.d.StopMeasuring()
		}))
	}
	check(r.d.Kernel().Run(t.Context()))
	return each
}

func TestEachAccessCostsWhatItsDesignMustReadAndWrite(t *testing.T) {
	for _, c := range []struct {
		sets string
		// The accesses are a read hit, a write hit of a whole line, a read miss, and write misses of half a line and of a whole one.
		want [5]traffic
	}{
		{"", [5]traffic{{1, 0, 0, 0}, {1, 1, 0, 0}, {1, 1, 1, 1}, {1, 0, 0, 1}, {1, 0, 0, 1}}},
		{"write_allocate=true", [5]traffic{{1, 0, 0, 0}, {1, 1, 0, 0}, {1, 1, 1, 1}, {1, 1, 1, 0}, {1, 1, 0, 1}}},
		{"tags=chip", [5]traffic{{1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 1, 1}, {0, 0, 0, 1}, {0, 0, 0, 1}}},
		{"tags=chip write_allocate=true", [5]traffic{{1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 1, 1}, {0, 1, 1, 0}, {1, 1, 0, 1}}},
		// Each change of a rank or a count in the ECC bits is a write.
		{"ways=2", [5]traffic{{2, 1, 0, 0}, {2, 1, 0, 0}, {2, 2, 1, 0}, {2, 0, 0, 1}, {2, 0, 0, 1}}},
		{"policy=frequency", [5]traffic{{1, 1, 0, 0}, {1, 1, 0, 0}, {1, 1, 1, 0}, {1, 0, 0, 1}, {1, 0, 0, 1}}},
		{"ways=8 tags=chip", [5]traffic{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 1, 1, 0}, {0, 0, 0, 1}, {0, 0, 0, 1}}},
		{"policy=frequency tags=chip", [5]traffic{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {0, 0, 0, 1}}},
	} {
		r := newRig(t, c.sets, false, 0)
		held := r.tags.Of(0, 0).Tag()
		line := func(after int) uint64 { return r.tags.Line(0, (held+uint64(after))%r.tags.Candidates) }
		got := r.play(t, access{line(0), 64, false}, access{line(0), 64, true}, access{line(8), 64, false}, access{line(9), 32, true}, access{line(10), 64, true})
		if [5]traffic(got) != c.want {
			t.Errorf("%s: DRAM reads and writes, and the host's, are\n%v, want\n%v", c.sets, got, c.want)
		}
	}
}

func randomChoices(rng *rand.Rand) string {
	return fmt.Sprintf("ways=%d tags=%s policy=%s write_allocate=%t counter_bits=%d ",
		testkit.Pick(rng, 1, 2, 4, 8), testkit.Pick(rng, "ecc", "chip"), testkit.Pick(rng, "lru", "random", "frequency"), rng.IntN(2) == 0, 1+rng.IntN(8))
}

func TestTheWarmUpHitsJustAsTheTimedCacheDoes(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		sets := randomChoices(rng)
		r := newRig(t, sets, false, 0)
		var accesses []access
		var hits int64
		for range 300 {
			a := access{rng.Uint64N(24), 32, rng.IntN(3) == 0}
			set, tag, _ := r.tags.Locate(a.line)
			for way := range r.tags.PerSet {
				if r.tags.Of(set, way).Tag() == tag {
					hits++
				}
			}
			r.tags.Touch(a.line, a.write)
			accesses = append(accesses, a)
		}
		r.play(t, accesses...)
		if got := r.cache.Stats().Hits; got != hits || hits == 0 {
			t.Errorf("%s: %d hits, and %d without a clock", sets, got, hits)
		}
	}
}

// race has each of many clients read and write a part of the store of its own. The parts share lines and sets.
func (r *rig) race(t *testing.T, rng *rand.Rand) (wrong bool) {
	const clients, part = 20, 96
	want, feeder, left := make([]byte, storeSize), feed.New(r.cache), 0
	for i := range want {
		want[i] = byte(rng.Uint32())
	}
	r.contents.Write(0, want)
	for client := range clients {
		var next func(int)
		next = func(more int) {
			from := client*part + 32*rng.IntN(3)
			own := want[from:min(from+32*(1+rng.IntN(3)), (client+1)*part)]
			request := &hw.Request{Addr: uint64(from), Data: make([]byte, len(own)), Write: rng.IntN(2) == 0}
			if request.Write {
				own[rng.IntN(len(own))]++
				copy(request.Data, own)
			}
			request.Done = hw.Func(func() {
				left--
				wrong = wrong || !bytes.Equal(request.Data, own)
				if more > 0 {
					next(more - 1)
				}
			})
			left++
			feeder.Submit(request)
		}
		next(40)
	}
	check(r.d.Kernel().Run(t.Context()))
	if left > 0 {
		t.Fatal(r.d.Kernel().Stuck())
	}
	got := make([]byte, storeSize)
	r.cache.Peek(0, got)
	return wrong || !bytes.Equal(got, want)
}

func TestEveryDesignOfCacheActsAsAnArrayOfBytesButOnlyWithItsLock(t *testing.T) {
	const designs = 120
	corrupted := 0
	for seed := range uint64(designs) {
		rng := rand.New(rand.NewPCG(seed, 2))
		sets := randomChoices(rng) + fmt.Sprintf("dispatch_ratio=%v channels=%d pending_lines=%d read_queue=%d write_queue=%d",
			testkit.Pick(rng, 0.5, 1), testkit.Pick(rng, 1, 3), testkit.Pick(rng, 3, 256), testkit.Pick(rng, 1, 16), testkit.Pick(rng, 1, 16))
		if newRig(t, sets, true, 0).race(t, rng) {
			t.Errorf("seed %d, %s: wrong bytes", seed, sets)
		}
		if newRig(t, sets, true, defect.NoLineLock).race(t, rng) {
			corrupted++
		}
	}
	if corrupted < designs/2 {
		t.Errorf("without the lock only %d of %d designs went wrong, so the test sees few races", corrupted, designs)
	}
}

func TestADispatcherAloneRefusesAPolicyThatIsNotBuiltIn(t *testing.T) {
	c, err := configs.Load("")
	check(err)
	var config nicdram.Config
	check(c.Decode("nicdram", &config))
	config.Policy = "mine"
	_, err = nicdram.New(hw.NewKernel().NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond}), config, nicdram.Store{Size: storeSize, Path: struct{ hw.Memory }{}, Contents: struct{ hw.Contents }{}})
	if !strings.Contains(fmt.Sprint(err), `nicdram.policy: "mine" is not built in`) {
		t.Error(err)
	}
}
