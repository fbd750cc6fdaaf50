package rack_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/kvdsim/kvdsim/internal/rack/netcache"
	"github.com/kvdsim/kvdsim/internal/rack/pegasus"
	"github.com/kvdsim/kvdsim/internal/rack/switchkv"
	"github.com/kvdsim/kvdsim/internal/results"
)

var seeds = flag.Int("seeds", 200, "histories of each scheme to check")

// hostile is a small rack on a bad network, whose few hot keys change all the
// time and whose control plane is about as fast as its data plane.
func hostile(scheme string, seed int) []string {
	sets := strings.Fields(`
		rack.servers=4 rack.cache_items=3 rack.placements=1 rack.queue=16 rack.server_rate=200Kops
		workload.keys=12 workload.skew=1 workload.kv_size=24B workload.key_size=8B workload.put=0.3 workload.load=90Kops
		rack.duration=6ms rack.timeline_step=6ms rack.shift.pattern=hot-in rack.shift.keys=2 rack.shift.period=700us
		rack.saturation=loss rack.loss=0.03 rack.duplicate=0.05 rack.reorder=0.15 rack.reorder_delay=120us rack.timeout=150us
		rack.controller_latency=5us rack.rule_rate=200Kops
		rack.switchkv.report_period=200us rack.switchkv.min_count=1 rack.switchkv.tracked_keys=4 rack.switchkv.lease=400us
		rack.switchkv.max_delete_delay=50us rack.switchkv.recent_queries=10 rack.switchkv.instant_count=4 rack.switchkv.instant_load=0.1
		rack.netcache.clear_period=300us rack.netcache.min_count=1 rack.netcache.sample_every=1 rack.netcache.repair_after=300us
		rack.netcache.sketch_width=64 rack.netcache.bloom_width=64 rack.netcache.slots=3 rack.netcache.arrays=2
		rack.pegasus.period=200us rack.pegasus.sample_every=1 rack.pegasus.min_count=1 rack.pegasus.hysteresis=1 rack.pegasus.replication=1`)
	return append(sets, "rack.scheme="+scheme, fmt.Sprint("seed=", seed))
}

// twists adds to a hostile rack, by the bits of the seed, what a scheme must also survive.
func twists(seed int) []string {
	var sets []string
	for i, twist := range []string{
		"rack.switch_fails_at=2500us rack.switch_downtime=20us",
		"workload.delete=0.05 workload.put_size=12B+24B+40B+60B",
		"rack.switchkv.hash_bits=3 rack.pegasus.hash_bits=3",
		"rack.warm_start=false rack.pegasus.policy=random",
		"rack.racks=2 rack.servers=3 rack.cache_items=2",
		"rack.loss=0.12 rack.retries=2 rack.pegasus.policy=reported",
	} {
		if seed>>i&1 != 0 {
			sets = append(sets, strings.Fields(twist)...)
		}
	}
	if seed%3 == 2 {
		sets = append(sets, strings.Fields("rack.cores=2 rack.service_spread=1 rack.stack_spread=1 rack.front=limiter rack.pegasus.policy=weighted")...)
	}
	return sets
}

type operation struct {
	Client   int     `json:"client"`
	Op       string  `json:"op"`
	Key      string  `json:"key"`
	Value    *string `json:"value"`
	CallPS   int64   `json:"call_ps"`
	ReturnPS *int64  `json:"return_ps"`
}

func (o *operation) value() string {
	if o.Value == nil {
		return "absent"
	}
	return *o.Value
}

// linearizable is porcupine's verdict on a history as --history writes it.
func linearizable(t *testing.T, history []byte) bool {
	t.Helper()
	var ops []*operation
	reads := map[string]int{}
	for line := range bytes.Lines(history) {
		o := &operation{}
		if err := json.Unmarshal(line, o); err != nil {
			t.Fatal(err)
		}
		if ops = append(ops, o); o.Op == "get" && o.ReturnPS != nil {
			reads[o.Key+o.value()]++
		}
	}
	byKey := map[string][]porcupine.Operation{}
	for _, o := range ops {
		end := int64(math.MaxInt64) // an unanswered write may take effect at any time
		if o.ReturnPS != nil {
			end = *o.ReturnPS
		} else if o.Op == "get" || reads[o.Key+o.value()] == 0 {
			continue // and if nobody saw it, that may as well be last
		}
		byKey[o.Key] = append(byKey[o.Key], porcupine.Operation{Input: o, Call: o.CallPS, Return: end})
	}
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		switch porcupine.CheckOperationsTimeout(register(key, reads), byKey[key], 5*time.Second) {
		case porcupine.Illegal:
			return false
		case porcupine.Unknown:
			t.Fatalf("porcupine gave up on key %s", key)
		}
	}
	return true
}

// register is the model of one key. A unique value never comes back, so it may
// be overwritten only after all its reads: saying so keeps the search short.
func register(key string, reads map[string]int) porcupine.Model {
	type state struct {
		value  string
		unread int
	}
	holding := func(value string) state {
		switch {
		case value == "absent":
			return state{value, 0}
		case reads[key+value] == 0:
			return state{}
		}
		return state{value, reads[key+value]}
	}
	return porcupine.Model{
		Init: func() any { return holding(key + "#0") },
		Step: func(current, input, _ any) (bool, any) {
			s, o := current.(state), input.(*operation)
			if o.Op == "put" {
				return s.unread == 0, holding(o.value())
			}
			return o.value() == s.value, state{s.value, max(s.unread-1, 0)}
		},
	}
}

func runHostile(t *testing.T, sets []string) (*results.Result, []byte) {
	t.Helper()
	var history bytes.Buffer
	r := runWithHistory(t, &history, "rack", sets...)
	return r, history.Bytes()
}

func TestHistoriesAreLinearizableOnAHostileNetwork(t *testing.T) {
	for _, scheme := range []string{"none", "lookaside", "lookthrough", "switchkv", "netcache", "pegasus"} {
		t.Run(scheme, func(t *testing.T) {
			runs := *seeds
			if scheme == "none" || strings.HasPrefix(scheme, "look") { // these run no code of their own but a branch or two
				runs /= 3
			}
			var ops, failed, retries, changes, hits float64
			for seed := range runs {
				sets := append(hostile(scheme, seed), twists(seed)...)
				r, history := runHostile(t, sets)
				if !r.Linearizable || !linearizable(t, history) {
					t.Fatalf("seed %d with %v is not linearizable (%q)", seed, twists(seed), r.Warnings)
				}
				if lines := int64(bytes.Count(history, []byte("\n"))); lines != r.Ops {
					t.Fatalf("seed %d: the history has %d of %d operations", seed, lines, r.Ops)
				}
				ops, failed, retries = ops+float64(r.Ops), failed+float64(r.FailedOps), retries+float64(r.Counters["retries"])
				changes += float64(r.HotSetChanges)
				hits += r.CacheHitRatio*float64(r.OpCounts["get"]) + float64(r.Counters["directory_hits"])
			}
			t.Logf("%.0f operations: %.0f unanswered, %.0f retries, %.0f hits, %.0f changes of the hot set", ops, failed, retries, hits, changes)
			// A rack that answers little, or caches nothing, is linearizable too.
			if failed > 0.15*ops || retries < 0.1*ops || scheme != "none" && (hits < 0.03*ops || changes < 10*float64(runs)) {
				t.Error("the runs did not put the protocol to the test")
			}
		})
	}
}

// unsafeGaps gives, for each gap that breaks linearizability, what makes it show sooner.
var unsafeGaps = map[string]string{
	"none/request-ids":       "",
	"switchkv/request-ids":   "",
	"switchkv/fill-race":     "",
	"switchkv/update-order":  "",
	"switchkv/read-in-write": "",
	"switchkv/late-eviction": "rack.switchkv.updates=naive",
	"switchkv/late-grant":    "rack.switchkv.lease=60us rack.loss=0.1",
	"switchkv/hash-only":     "rack.switchkv.hash_bits=3",
	"switchkv/early-restart": "rack.failure.part=server rack.failure.downtime=10us" + hostileFailure,
	"netcache/request-ids":   "",
	"netcache/late-refresh":  "",
	"netcache/write-order":   "",
	"netcache/insert-race":   "",
	"netcache/oversize":      "workload.put_size=24B+40B",
	"pegasus/version-reset":  "",
	"pegasus/open-at-once":   "",
	"pegasus/restamp":        "",
	"pegasus/hash-only":      "rack.pegasus.hash_bits=3",
	"pegasus/not-found":      "",
	"pegasus/no-tombstone":   "workload.delete=0.1",
	"pegasus/same-era":       "rack.failure.part=rack rack.racks=4 rack.chain=2" + hostileFailure,
	"pegasus/no-epoch":       "rack.switch_fails_at=2500us rack.switch_downtime=20us",
}

func TestBothCheckersCatchEachUnsafeGap(t *testing.T) {
	for name, extra := range unsafeGaps {
		t.Run(name, func(t *testing.T) {
			scheme, gap, _ := strings.Cut(name, "/")
			for seed := range 200 {
				fixed := append(hostile(scheme, seed), strings.Fields(extra)...)
				r, history := runHostile(t, append(fixed, "rack.literal="+gap))
				verdict := linearizable(t, history)
				// Ours knows which delete a read saw; in the history they all look alike.
				if verdict != r.Linearizable && (!verdict || r.OpCounts["delete"] == 0) {
					t.Fatalf("seed %d: porcupine says %v, and the run's own check %v", seed, verdict, r.Linearizable)
				}
				if !verdict {
					t.Logf("caught at seed %d", seed)
					if r.Check() == nil {
						t.Error("the run does not fail")
					}
					runRack(t, "rack", fixed...)
					return
				}
			}
			t.Error("no history was wrong")
		})
	}
}

// costlyGaps are safe, but each costs what its measure shows.
var costlyGaps = map[string]struct {
	extra   string
	measure func(r *results.Result) float64
}{
	"netcache/filtered-repeat": {"rack.duplicate=0.4 rack.netcache.repair_after=1s " + steadyKeys, hitRatio},
	"netcache/lost-refresh":    {"rack.loss=0.15 " + steadyKeys, hitRatio},
	"netcache/no-epoch":        {"rack.switch_fails_at=3ms rack.switch_downtime=20us", opsPerSend},
	"pegasus/no-push":          {overloadedHome, answered},
	"pegasus/replica-list":     {overloadedHome + " rack.warm_start=false rack.pegasus.policy=random", answered},
	"pegasus/drop-superseded":  {"workload.put=0.9 rack.reorder=0.4", answered},
}

const (
	steadyKeys     = "rack.shift.pattern=none workload.put=0.01 workload.keys=3 rack.duration=30ms rack.timeline_step=30ms"
	overloadedHome = "rack.shift.pattern=none workload.put=0 workload.skew=3 workload.load=600Kops rack.loss=0 rack.duplicate=0 rack.reorder=0 rack.retries=0"
)

func hitRatio(r *results.Result) float64 { return r.CacheHitRatio }
func answered(r *results.Result) float64 { return 1 - float64(r.FailedOps)/float64(r.Ops) }

func opsPerSend(r *results.Result) float64 {
	return float64(r.Ops) / float64(r.Ops+r.Counters["retries"]+r.Counters["writes_refused"])
}

func TestTheOtherGapsCostHitsOrAnswersButNoSafety(t *testing.T) {
	for name, c := range costlyGaps {
		t.Run(name, func(t *testing.T) {
			scheme, gap, _ := strings.Cut(name, "/")
			var fixed, literal float64
			for seed := range 10 {
				sets := append(hostile(scheme, seed), strings.Fields(c.extra)...)
				fixed += c.measure(runRack(t, "rack", sets...)) / 10
				literal += c.measure(runRack(t, "rack", append(sets, "rack.literal="+gap)...)) / 10
			}
			if t.Logf("%.3f falls to %.3f", fixed, literal); literal > 0.97*fixed {
				t.Error("the gap costs nothing")
			}
		})
	}
}

func TestEveryGapHasItsTest(t *testing.T) {
	for scheme, gaps := range map[string][]string{"switchkv": switchkv.Gaps, "netcache": netcache.Gaps, "pegasus": pegasus.Gaps} {
		for _, gap := range gaps {
			_, unsafe := unsafeGaps[scheme+"/"+gap]
			if _, costly := costlyGaps[scheme+"/"+gap]; unsafe == costly {
				t.Errorf("%s/%s must be in one of the two lists", scheme, gap)
			}
		}
	}
}
