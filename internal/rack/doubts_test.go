package rack_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
)

const (
	brief   = " sim.ops=2000 workload.load=100Kops rack.placements=3 "
	aTrace  = " workload.trace=../../examples/twitter.csv "
	failing = " rack.failure.part=server rack.failure.at=10ms "
)

func TestEachDoubtHasItsKind(t *testing.T) {
	for _, c := range []struct {
		sets, words string
		kind        results.Doubt
	}{
		{"rack.scheme=netcache sim.scale=100000" + brief, "folds keys", results.Scale},
		{"rack.scheme=switchkv workload.put=0.1 rack.rate_scale=2" + failing + brief, "wait for a lease", results.Scale},
		{"rack.scheme=netcache workload.kv_size=1040B" + brief, "can hold none", results.NoEffect},
		{"rack.client_rate=1Kops" + brief, "clients can send only", results.NoEffect},
		{"rack.slow_servers=0.01" + brief, "none is slow", results.NoEffect},
		{"rack.switch_fails_at=1s" + brief, "ended before", results.NoEffect},
		{"rack.shift.pattern=hot-in rack.duration=20ms" + brief, "before the first shift", results.NoEffect},
		{"workload.load=100Kops rack.duration=10s rack.rate_scale=1" + aTrace, "ran out", results.ShortRun},
		{"sim.measure=whole" + brief + "workload.load=1000Mops rack.server_rate=100Mops", "start-up and drain", results.ShortRun},
	} {
		if r := runRack(t, "rack", strings.Fields(c.sets)...); !warns(r, c.words) || !r.Has(c.kind) {
			t.Errorf("%s: want %q as %s; got %v, %q", c.sets, c.words, c.kind, r.Doubts, r.Warnings)
		}
	}
}

func TestAPresetsOwnKeysRaiseNoDoubtUnderAnySchemeOrTrace(t *testing.T) {
	for _, preset := range []string{"rack", "switchkv", "netcache", "netcache-emulated", "pegasus", "pegasus-2020"} {
		for _, sets := range []string{"rack.scheme=none" + brief, "rack.scheme=netcache" + brief, "rack.scheme=pegasus workload.load=100Kops" + aTrace} {
			if r := runRack(t, preset, strings.Fields(sets)...); warns(r, "no effect") {
				t.Errorf("%s %s: %q", preset, sets, r.Warnings)
			}
		}
	}
}

func TestAKeyThatTheUserSetsInVainIsNamed(t *testing.T) {
	sets := []string{
		"rack.cache_items=5", "rack.rule_rate=1Kops", "rack.warm_start=false", "rack.cache_rate=1Mops", "rack.headroom=2", "rack.slo=1ms",
		"rack.reorder_delay=1us", "rack.switch_downtime=1s", "rack.adjust_gain=1", "rack.shift.top=5", "rack.large_ranks=3", "rack.uplink=1Gbps",
	}
	r := runRack(t, "rack", slices.Concat(sets, strings.Fields(brief))...)
	for _, set := range sets {
		if key, _, _ := strings.Cut(set, "="); !warns(r, key+" has no effect") {
			t.Errorf("%s is not named in %q", key, r.Warnings)
		}
	}
}

func TestTryNextRaisesARacksPeak(t *testing.T) {
	for _, c := range []struct{ preset, sets, bottleneck string }{
		{"rack", "", "rack.server"},
		{"rack", "rack.scheme=lookaside rack.cache_rate=100Kops rack.cache_queue=16", "rack.cache"},
		{"rack", "rack.scheme=lookaside rack.cache_link=100Mbps rack.cache_items=10", "rack.cache_link"},
		{"rack", "rack.switch_rate=100Kops", "rack.switch"},
		{"rack", "rack.client_rate=1Kops", "rack.clients"},
		{"rack", "workload.put=0.5 rack.write_slots=2", "rack.write_slots"},
		{"rack", "network.rate=50Mbps", "network"},
		{"rack", "rack.racks=2 rack.uplink=100Mbps", "rack.uplink"},
		{"pegasus-2020", "rack.scheme=none", "rack.key_lock"},
		{"pegasus-2020", "workload.kv_size=1088B", "rack.server"},
	} {
		sets := strings.Fields("rack.servers=4 sim.ops=20000 rack.placements=3 " + c.sets)
		r := runRack(t, c.preset, sets...)
		if next := runRack(t, c.preset, append(sets, r.TryNext...)...); r.Bottleneck != c.bottleneck || next.ThroughputMops < 1.1*r.ThroughputMops {
			t.Errorf("%s %s: %s binds at %g Mops, and %v gives %g", c.preset, c.sets, r.Bottleneck, r.ThroughputMops, r.TryNext, next.ThroughputMops)
		}
	}
}

func TestARunAtThePeakSaysIfItBreaksTheLimit(t *testing.T) {
	const words = "does not keep that limit"
	sets := []string{"rack.servers=2", "sim.ops=20000"}
	if r := runRack(t, "rack", sets...); warns(r, words) {
		t.Errorf("without faults: %q", r.Warnings)
	}
	if r := runRack(t, "rack", append(sets, "rack.loss=0.01")...); !warns(r, words) {
		t.Errorf("p99 is %g us, and the warnings are %q", r.Latency.P99, r.Warnings)
	}
}

func TestAPeakThatTheTimeoutSetsSaysSo(t *testing.T) {
	const words = "rack.timeout = 60us is too short"
	sets := []string{"rack.servers=2", "sim.ops=20000", "rack.saturation=loss"}
	if r := runRack(t, "rack", sets...); r.FailedOps == 0 || warns(r, "too short") {
		t.Errorf("with %d requests lost at full queues: %q", r.FailedOps, r.Warnings)
	}
	if r := runRack(t, "rack", append(sets, "rack.timeout=60us")...); !warns(r, words) {
		t.Errorf("got %q", r.Warnings)
	}
}

func TestSpinesThatCannotHoldTheirKeysSaySo(t *testing.T) {
	for items, want := range map[string]bool{"10": false, "11": true} {
		r := runRack(t, "netcache", strings.Fields("rack.racks=2 rack.servers=2 rack.cache_items=10 rack.netcache.spine_items="+items+brief)...)
		if warns(r, "at most rack.cache_items = 10") != want {
			t.Errorf("%s keys: %q", items, r.Warnings)
		}
	}
}
