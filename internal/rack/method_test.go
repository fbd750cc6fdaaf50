package rack_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
)

func warns(r *results.Result, words string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func TestAPeakIsNoMoreThanTheServersTakeHoweverLongTheirQueues(t *testing.T) {
	// 32 servers of 10 Mops. A full queue lasts 100 us, which is within the limit on latency.
	r := runRack(t, "pegasus", "rack.server_rate=10Mops", "sim.ops=100000")
	if r.OfferedMops > 320 || r.OfferedMops < 300 {
		t.Errorf("%g Mops are offered", r.OfferedMops)
	}
}

func TestALargerDirectoryDoesPegasusNoHarm(t *testing.T) {
	near(t, "the peak", runRack(t, "pegasus", "sim.ops=50000", "rack.cache_items=1024").ThroughputMops, 3.2, 0.04)
}

func TestOneCachedKeyIsTheHottestAndNoMore(t *testing.T) {
	r := runRack(t, "switchkv", "rack.cache_items=1", "sim.ops=250000")
	// The hottest of ten billion keys has 1/26.5 of the requests.
	near(t, "the hit ratio", r.CacheHitRatio, 0.0378, 0.05)
	near(t, "the peak", r.ThroughputMops, 5.4, 0.1)
	if held := r.Counters["most_keys_held"]; held != 1 {
		t.Errorf("%d keys were cached", held)
	}
}

func TestNoSchemeHoldsMoreKeysThanItMay(t *testing.T) {
	for _, scheme := range []string{"lookaside", "switchkv", "netcache", "pegasus"} {
		for seed := range 16 {
			r := runRack(t, "rack", append(hostile(scheme, seed), twists(seed)...)...)
			if held := r.Counters["most_keys_held"]; held != 3 {
				t.Errorf("%s with seed %d held %d keys of 3", scheme, seed, held)
			}
		}
	}
}

func TestAColdPeakIsThatOfTheSettledRackOrSaysThatItIsNot(t *testing.T) {
	// NetCache's controller counts for a second, which is two billion requests.
	if r := runRack(t, "netcache", "rack.warm_start=false", "rack.servers=16", "sim.ops=30000"); !warns(r, "had not settled") {
		t.Errorf("%g Mops with %q", r.ThroughputMops, r.Warnings)
	}
	sets := []string{"rack.servers=8", "rack.cache_items=8", "sim.ops=30000"}
	warm, cold := runRack(t, "pegasus", sets...), runRack(t, "pegasus", append(sets, "rack.warm_start=false")...)
	near(t, "the cold peak", cold.ThroughputMops, warm.ThroughputMops, 0.03)
	// The backlog of the cold start would be five times the limit.
	if warns(cold, "settled") || cold.FailedOps > 0 || cold.Latency.P99 > 300 {
		t.Errorf("%d failed, p99 is %g us, and the warnings are %q", cold.FailedOps, cold.Latency.P99, cold.Warnings)
	}
}

func TestNetCacheSaysWhyAFewWritesCostItsGain(t *testing.T) {
	sets := []string{"workload.load=1Gops", "sim.ops=100000"}
	reads, writes := runRack(t, "netcache", sets...), runRack(t, "netcache", append(sets, "workload.put=0.001")...)
	if warns(reads, "invalid") || !warns(writes, "found them invalid") {
		t.Errorf("%q without writes, and %q with them", reads.Warnings, writes.Warnings)
	}
}

func TestACacheThatCanHoldNothingEqualsNone(t *testing.T) {
	for seed := range 3 {
		sets := []string{"workload.kv_size=1040B", "rack.servers=8", "sim.ops=20000", fmt.Sprint("seed=", seed)}
		none, cache := runRack(t, "rack", sets...), runRack(t, "rack", append(sets, "rack.scheme=netcache")...)
		near(t, "the peak", cache.ThroughputMops, none.ThroughputMops, 0.001)
		if !warns(cache, "can hold none") {
			t.Errorf("the warnings are %q", cache.Warnings)
		}
	}
}

func TestAllSchemesRunOnOnePlacement(t *testing.T) {
	// Nothing is cached in so short a run from cold, so each server's load follows from the placement alone.
	order := func(scheme string) (servers []int) {
		r := runRack(t, "rack", "rack.scheme="+scheme, "rack.warm_start=false", "rack.switchkv.updates=none", "rack.pegasus.period=1s",
			"rack.netcache.min_count=60000", "rack.servers=4", "workload.skew=1.5", "workload.load=100Kops", "sim.ops=5000")
		for _, load := range slices.Sorted(slices.Values(r.ServerLoad)) {
			servers = append(servers, slices.Index(r.ServerLoad, load))
		}
		return servers
	}
	for _, scheme := range []string{"switchkv", "netcache", "pegasus"} {
		if got, want := order(scheme), order("none"); !slices.Equal(got, want) {
			t.Errorf("by load, the servers of %s are %v, and those of none %v", scheme, got, want)
		}
	}
}

// movingTrace has one key with half of the requests, and another in its second half.
func movingTrace(t *testing.T) string {
	const ops = 16000
	var b strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	b.WriteString("op,key,value_size\n")
	for i := range ops {
		key := fmt.Sprint("cold", rng.IntN(5000))
		if rng.IntN(2) == 0 {
			key = fmt.Sprint("hot", 2*i/ops)
		}
		fmt.Fprintf(&b, "get,%s,64\n", key)
	}
	file := filepath.Join(t.TempDir(), "moving.csv")
	if err := os.WriteFile(file, []byte(b.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestATraceIsWarmedOnItsPastOnlyAndItsPeakKeepsTheLimit(t *testing.T) {
	sets := []string{"workload.trace=" + movingTrace(t), "rack.scheme=netcache", "rack.servers=4", "rack.cache_items=2"}
	whole := runRack(t, "rack", sets...)
	if whole.Counters["preloaded_keys"] > 0 || !warns(whole, "starts cold") || whole.Latency.P99 > 300.5 {
		t.Errorf("p99 is %g us, with %v and %q", whole.Latency.P99, whole.Counters, whole.Warnings)
	}
	// Without a controller, only the first hot key hits: half of the 6,000 requests that it has left, of 14,000.
	steady := runRack(t, "rack", append(sets, "sim.measure=steady", "rack.netcache.min_count=60000")...)
	near(t, "the hit ratio", steady.CacheHitRatio, 3.0/14, 0.1)
	if steady.Latency.P99 > 300.5 {
		t.Errorf("p99 is %g us", steady.Latency.P99)
	}
}

func TestAWarmStartKnowsNoKeyThatIsInsertedAfterTheWarmUp(t *testing.T) {
	// The warm-up's 1,000 operations touch at most as many keys.
	r := runRack(t, "rack", "rack.scheme=lookaside", "workload.distribution=latest", "workload.insert=0.05", "workload.load=100Kops", "sim.ops=8000")
	if held := r.Counters["preloaded_keys"]; held == 0 || held > 1000 {
		t.Errorf("%d keys were preloaded", held)
	}
}
