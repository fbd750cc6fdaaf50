package bench_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
)

func warnsOf(r *results.Result, words string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func TestAPrecisionEndsARunEarlyAndNearItsFullLengthResult(t *testing.T) {
	for _, design := range []string{"kvdirect sim.scale=4096 workload.put=0.5", "dma dma.op=mixed", "dma workload.load=30Mops"} {
		full, rough, fine := run(t, design+" sim.ops=300000"), run(t, design+" sim.precision=2%"), run(t, design+" sim.ops=50000 sim.precision=0.01%")
		if rough.Ops > 70000 || !near(rough.ThroughputMops, full.ThroughputMops, 0.02) || fine.Ops != 50000 {
			t.Errorf("%s: %v Mops from %d operations, against %v; a fine precision took %d", design, rough.ThroughputMops, rough.Ops, full.ThroughputMops, fine.Ops)
		}
		if warnsOf(rough, "known only to") || !warnsOf(fine, "known only to") {
			t.Errorf("%s: the warnings are %q, and for the fine precision %q", design, rough.Warnings, fine.Warnings)
		}
	}
}

func TestARunNearSaturationGoesOnWhileItsQueuesSettle(t *testing.T) {
	const design = "dma sim.ops=400000 sim.precision=2% pcie.tags=32 " // 32 tags carry 31 Mops
	if easy, hard := run(t, design+"workload.load=15Mops"), run(t, design+"workload.load=30.7Mops"); easy.Ops > 50000 || hard.Ops != 400000 {
		t.Errorf("%d operations at half the peak, and %d near it", easy.Ops, hard.Ops)
	}
}

func TestARunThatCouldMissSomethingIsNotEndedEarly(t *testing.T) {
	const design = "kvdirect sim.scale=32768 sim.ops=60000 sim.precision=10% nicdram.dispatch_ratio=0.5 "
	if r := run(t, design); r.Ops == 60000 {
		t.Fatal("the plain design is not ended early either")
	}
	for change, reason := range map[string]string{
		"workload.distribution=sequential": "sequential",
		"faults.frame_loss=0.00001":        "rare fault",
		"workload.delete=0.01":             "drift",
		"nicdram.t_refi=1ms":               "",
	} {
		if r := run(t, design+change); r.Ops != 60000 || reason != "" && !warnsOf(r, reason) {
			t.Errorf("%s: %d operations, with warnings %q", change, r.Ops, r.Warnings)
		}
	}
}

func TestSequentialKeysThatMeetAPartOfTheStoreAreDoubted(t *testing.T) {
	const design = "kvdirect sim.scale=131072 workload.distribution=sequential " // 26,214 keys
	if part, all := run(t, design+"sim.ops=10000"), run(t, design+"sim.ops=30000"); !part.Has(results.Drift) || all.Has(results.Drift) {
		t.Errorf("doubts %v on a part of the keys, and %v on all", part.Doubts, all.Doubts)
	}
}

func TestTheAutoRatioSuitsASmallStationOrSaysThatItMayNot(t *testing.T) {
	const design = "kvdirect sim.scale=2048 sim.ops=30000 "
	auto, cached := run(t, design+"kvproc.station_slots=32"), run(t, design+"kvproc.station_slots=32 nicdram.dispatch_ratio=1")
	if auto.ThroughputMops < 0.95*cached.ThroughputMops {
		t.Errorf("%v Mops, and %v with everything cacheable", auto.ThroughputMops, cached.ThroughputMops)
	}
	const stalls = design + "kvproc.out_of_order=false workload.put=0.5 "
	if !warnsOf(run(t, stalls), "a higher ratio") || warnsOf(run(t, stalls+"nicdram.dispatch_ratio=0.5"), "a higher ratio") {
		t.Error("only a ratio that auto chose should be questioned")
	}
}

// The first sample leaves a cache a little short of the state that it reaches in a long run.
func TestAShortRunHitsTheCacheAsOftenAsTheWholeOne(t *testing.T) {
	const design = "memory sim.scale=512 sim.ops=600000 nicdram.dispatch_ratio=0.8 "
	if short, whole := run(t, design+"sim.precision=1%"), run(t, design); short.Ops > whole.Ops/3 || !near(short.CacheHitRatio, whole.CacheHitRatio, 0.01) {
		t.Errorf("%v of the accesses hit in %d, and %v in the whole run", short.CacheHitRatio, short.Ops, whole.CacheHitRatio)
	}
}
