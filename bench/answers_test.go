package bench_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

const brief = "kvdirect sim.scale=2048 sim.ops=50000 "

func warns(r *results.Result, kind results.Doubt, key string) bool {
	return r.Has(kind) && warnsOf(r, key)
}

func TestEachDoubtIsRaisedWithItsKey(t *testing.T) {
	for _, c := range []struct {
		config string
		kind   results.Doubt
		key    string
	}{
		{brief + "workload.kv_size=254B workload.delete=0.01", results.AbsentGets, "workload.delete"},
		{"kvdirect sim.ops=50000 sim.scale=65536", results.Scale, "sim.scale"},
		{"dma sim.ops=10", results.ShortRun, "sim.ops"},
		{"table sim.scale=65536 sim.ops=10", results.ShortRun, "sim.ops"},
		{"dma sim.ops=20000 workload.load=61Mops", results.Overload, "workload.load"},
		{"memory sim.scale=8192 sim.ops=20000 workload.load=200Mops", results.Overload, "workload.load"},
		{"rack sim.ops=10000 workload.load=1Mops rack.servers=1", results.Overload, "workload.load"},
		{"rack sim.ops=10000 workload.load=1Mops rack.servers=1", results.Loss, "rack.loss_target"},
		{"dma sim.ops=5000 pcie.tags=512", results.DesignRule, "pcie.tags"},
		{"kvdirect" + small + " table.scheme=cuckoo", results.NoEffect, "table.scheme"},
		{"kvdirect" + small + " rack.scheme=netcache", results.NoEffect, "rack.scheme"},
		{"dma sim.ops=5000 kvproc.clock=1GHz", results.NoEffect, "kvproc.clock"},
	} {
		if r := run(t, c.config); !warns(r, c.kind, c.key) {
			t.Errorf("%s: doubts %v, warnings %q; want %s about %s", c.config, r.Doubts, r.Warnings, c.kind, c.key)
		}
	}
}

func TestASoundRunHasNoDoubt(t *testing.T) {
	for _, config := range []string{brief, "dma sim.ops=20000 workload.load=55Mops", brief + "workload.distribution=uniform workload.load=110Mops"} {
		if r := run(t, config); len(r.Warnings) > 0 {
			t.Errorf("%s: %q", config, r.Warnings)
		}
	}
}

func TestNoPresetSetsAKeyWithoutEffect(t *testing.T) {
	defaults := testkit.Load(t, "kvdirect")
	for _, preset := range configs.Presets() {
		c := testkit.Load(t, preset.Name)
		writing := c.Clone()
		writing.Workload.Put = 0.5
		for _, key := range experiment.Keys() {
			if key.Plain(c) != key.Plain(defaults) && !runner.Reads(c, key.Name) && !runner.Reads(writing, key.Name) {
				t.Errorf("%s sets %s", preset.Name, key.Name)
			}
		}
	}
}

// another returns a value of a key that is not its present one, if it has a range or a list.
func another(c *experiment.Config, key *experiment.Key) []string {
	values := slices.Concat(key.OneOf, []string{key.Min, key.Max, "true", "false"})
	return slices.DeleteFunc(values, func(v string) bool { return v == "" || v == key.Text(c) })
}

func TestKeysThatATargetDoesNotReadChangeNothing(t *testing.T) {
	for _, line := range []string{
		"kvdirect nicdram.dispatch_ratio=0 workload.distribution=uniform sim.scale=16384", "kvdirect sim.target=network sim.scale=16384",
		"dma", "memory sim.scale=16384", "table sim.scale=65536", "rack workload.load=1Mops", "kvdirect workload.trace=../examples/meta.csv",
	} {
		base := testkit.Load(t, line+" sim.ops=3000")
		changed, n := base.Clone(), 0
		for _, key := range experiment.Keys() {
			for _, value := range another(base, &key) {
				trial := changed.Clone()
				if !runner.Reads(base, key.Name) && trial.Set(key.Name, value, "") == nil && !runner.Reads(trial, key.Name) && runner.Check(trial) == nil {
					changed, n = trial, n+1
					break
				}
			}
		}
		want, errBase := runner.Run(t.Context(), base, harness.Options{})
		got, err := runner.Run(t.Context(), changed, harness.Options{})
		if err := errors.Join(errBase, err); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		if n < 20 || got.ThroughputMops != want.ThroughputMops || got.Latency != want.Latency || got.AccessesPerOp != want.AccessesPerOp {
			t.Errorf("%s: with %d unread keys changed, %v Mops and %v became %v and %v", line, n, want.ThroughputMops, want.Latency, got.ThroughputMops, got.Latency)
			for _, key := range experiment.Keys() {
				one := base.Clone()
				if key.Text(changed) != key.Text(base) && one.Set(key.Name, key.Text(changed), "") == nil {
					if r, err := runner.Run(t.Context(), one, harness.Options{}); err == nil && (r.Latency != want.Latency || r.AccessesPerOp != want.AccessesPerOp) {
						t.Log(key.Name, "is read")
					}
				}
			}
		}
	}
}

func TestLostWritesAreWrongAnswers(t *testing.T) {
	const flips = "workload.put=1 faults.dram_flip=0.01 faults.dram_flip_target=metadata"
	if r, err := runner.Run(t.Context(), testkit.Load(t, brief+flips), harness.Options{}); err != nil || r.WrongAnswers == 0 {
		t.Errorf("no PUT's reply can show a lost write, and reading back did not: %v", err)
	}
}

func TestARunThatServesNothingHasNoThroughputAndFails(t *testing.T) {
	r, err := runner.Run(t.Context(), testkit.Load(t, brief+"workload.kv_size=254B workload.insert=1"), harness.Options{})
	if err != nil || r.ThroughputMops != 0 || r.FailedOps != 50000 || r.WrongAnswers > 0 || !r.Lossy() || r.Check() == nil {
		t.Errorf("%v: %+v", err, r)
	}
}

func TestLostOperationsCountAsLate(t *testing.T) {
	r := run(t, "kvdirect"+small+" workload.load=20Mops network.batch=1 faults.frame_loss=0.01")
	// Either way of two loses 1%, so the 95th percentile is among the served operations and the 99th is not.
	if l := r.LatencyCountingFailures(); l.P95 < r.Latency.P95 || l.P95 > r.Latency.P99 || !math.IsInf(l.P99, 1) || !near(r.ThroughputMops, 20*0.98, 0.015) {
		t.Errorf("%v Mops, %+v, from %+v", r.ThroughputMops, l, r.Latency)
	}
}

func TestALoadJustAboveTheClockIsAnOverloadOfTheClock(t *testing.T) {
	if r := run(t, brief+"sim.ops=500000 workload.load=181Mops"); r.Bottleneck != "kvproc.clock" || !r.Unstable() {
		t.Errorf("bound by %s, with doubts %v", r.Bottleneck, r.Doubts)
	}
}

func TestTheWindowFollowsAWorkloadThatDrifts(t *testing.T) {
	const drifting = brief + "sim.ops=200000 workload.kv_size=254B workload.delete=0.05 workload.distribution=hotspot workload.hot_keys=0.02 workload.hot_ops=0.9"
	// The client's limit plays no part in a run that keeps the link full.
	if r := run(t, drifting); r.Bottleneck != "network" || r.Utilization["network"] < 0.98 || !near(r.ThroughputMops, 81, 0.05) || !r.Has(results.Drift) {
		t.Errorf("%v Mops, bound by %s, with doubts %v", r.ThroughputMops, r.Bottleneck, r.Doubts)
	}
}

func TestCreditsAreBlamedWhereTagsOnlyWaitForThem(t *testing.T) {
	r := run(t, "gen5-400gbe sim.scale=4096 sim.ops=200000 kvproc.clock=1.1GHz kvproc.max_in_flight=2048 pcie.read_cycles=1 "+
		"workload.distribution=uniform pcie.dllp_interval=203ns")
	if r.Bottleneck != "pcie.credits" || !strings.HasPrefix(r.TryNext[0], "pcie.nonposted_header_credits=") {
		t.Errorf("bound by %s; try %v", r.Bottleneck, r.TryNext)
	}
}

func TestUnderAnSLOMoreRoomInTheStationDoesNoHarm(t *testing.T) {
	const design = brief + "workload.put=50% workload.slo=10us "
	usual, roomy := run(t, design), run(t, design+"kvproc.max_in_flight=4096")
	for _, r := range []*results.Result{usual, roomy} {
		if r.ClosedLoop || r.Unstable() || r.Latency.P99 > 10 || r.Bottleneck == "load" || r.Config.Workload.Put != 0.5 {
			t.Errorf("p99 %v at %v Mops, bound by %s, with doubts %v", r.Latency.P99, r.OfferedMops, r.Bottleneck, r.Doubts)
		}
	}
	if beyond := run(t, design+fmt.Sprintf("workload.load=%vMops", 1.03*usual.OfferedMops)); !beyond.Unstable() && beyond.Latency.P99 <= 10 {
		t.Errorf("3%% more than %v Mops keeps the limit too", usual.OfferedMops)
	}
	if !near(roomy.ThroughputMops, usual.ThroughputMops, 0.03) {
		t.Errorf("%v Mops, against %v", roomy.ThroughputMops, usual.ThroughputMops)
	}
}

func TestOnARackTheSLOWinsOverTheRacksOwnRule(t *testing.T) {
	r := run(t, "pegasus sim.ops=20000 rack.saturation=loss rack.slo=1ms workload.slo=200us")
	if same := run(t, "pegasus sim.ops=20000 rack.saturation=slo rack.slo=200us"); r.ThroughputMops != same.ThroughputMops || r.Latency.P99 > 200 {
		t.Errorf("%v Mops with p99 %v, against %v", r.ThroughputMops, r.Latency.P99, same.ThroughputMops)
	}
}

func TestTheAutoWindowCoversACardsOwnDelay(t *testing.T) {
	if r := run(t, "dma sim.ops=10000 dma.issue_latency=5us"); !near(r.ThroughputMops, 60, 0.03) || r.Bottleneck != "pcie.tags" {
		t.Errorf("%v Mops, bound by %s", r.ThroughputMops, r.Bottleneck)
	}
}

func TestAChanceQueueNearThePeakIsNoOverload(t *testing.T) {
	if r := run(t, "dma sim.ops=5000 pcie.tags=32 workload.load=30Mops"); r.Unstable() { // 32 tags carry 31 Mops
		t.Error(r.Warnings)
	}
}
