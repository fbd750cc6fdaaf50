package bench_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

// longHotKeys is four keys of 510 B, behind a port that does not bind.
const longHotKeys = "kvdirect sim.ops=10000 workload.keys=4 workload.kv_size=510B workload.distribution=uniform nicdram.dispatch_ratio=0 " +
	"network.rate=1000Gbps network.rx_buffer=1MiB network.tx_buffer=1MiB "

func TestAPipelineMovesOneBeatACycle(t *testing.T) {
	for _, sets := range []string{"", "workload.put=1", "workload.put=1 network.echo_puts=false", "sim.target=network"} {
		for width, beats := range map[string]float64{"64B": 8, "128B": 4} {
			r := run(t, longHotKeys+"kvproc.datapath="+width+" "+sets)
			if !near(r.ThroughputMops, 180/beats, 0.01) || r.Bottleneck != "kvproc.clock" {
				t.Errorf("%s at %s: %v Mops bound by %s, want %v", sets, width, r.ThroughputMops, r.Bottleneck, 180/beats)
			}
		}
	}
}

func TestAValueThatDoesNotFitTheValueStoreIsNotForwarded(t *testing.T) {
	const oneKey = longHotKeys + "workload.keys=1 sim.ops=2000 "
	if r := run(t, oneKey+"kvproc.value_store=512B"); r.MergedRatio < 0.95 {
		t.Errorf("%v of the operations were forwarded from a store that fits", r.MergedRatio)
	}
	// Each then reads its bucket and its slab, one after the other.
	if r := run(t, oneKey+"kvproc.value_store=511B"); r.MergedRatio != 0 || !near(r.AccessesPerOp, 2, 0.01) || r.ThroughputMops > 0.5 {
		t.Errorf("%v forwarded, with %v accesses and %v Mops", r.MergedRatio, r.AccessesPerOp, r.ThroughputMops)
	}
}

func TestPipelinesMultiplyTheRateOfManyKeysAndNotOfOne(t *testing.T) {
	const roomy = "gen5-400gbe sim.ops=20000 host.memory=16MiB nicdram.size=16MiB nicdram.dispatch_ratio=1 kvproc.hash_index_ratio=0.9 " +
		"kvproc.inline_threshold=10B workload.distribution=uniform "
	gain := func(keys string) float64 {
		return run(t, roomy+keys+" kvproc.pipelines=4").ThroughputMops / run(t, roomy+keys).ThroughputMops
	}
	if many, one := gain("workload.keys=50000"), gain("workload.keys=1"); many < 3.5 || many > 4.01 || !near(one, 1, 0.01) {
		t.Errorf("four pipelines give %.3f times one on many keys, and %.3f on one key", many, one)
	}
}

// With one operation in flight nothing is forwarded or started again, so only the table decides the count.
func TestTheNICAndTheTableTargetMakeTheSameAccesses(t *testing.T) {
	const store = " sim.scale=65536 sim.ops=10000 workload.distribution=uniform workload.put=0.3 kvproc.inline_threshold=10B kvproc.hash_index_ratio=0.7 " +
		"workload.utilization=0.4 "
	seen := map[float64]bool{}
	for _, design := range []string{"kvproc.index=cuckoo", "kvproc.index=hopscotch", "kvproc.bucket_size=32", "kvproc.index=cuckoo kvproc.bucket_size=256"} {
		timed, untimed := run(t, "kvdirect nicdram.dispatch_ratio=0 kvproc.max_in_flight=1"+store+design), run(t, "table"+store+design)
		if !near(timed.AccessesPerOp, untimed.AccessesPerOp, 0.02) || seen[untimed.AccessesPerOp] {
			t.Errorf("%s: %v accesses in the NIC, and %v in the table target", design, timed.AccessesPerOp, untimed.AccessesPerOp)
		}
		seen[untimed.AccessesPerOp] = true
	}
}

func TestInsertsIntoACrowdedIndexMoveKeysUnderLoadAndLoseNone(t *testing.T) {
	for _, index := range []string{"cuckoo", "hopscotch"} {
		r := run(t, "kvdirect host.memory=256KiB nicdram.size=16KiB nicdram.dispatch_ratio=0.5 kvproc.hash_index_ratio=0.5 kvproc.inline_threshold=10B "+
			"kvproc.pipelines=3 kvproc.search_limit=16 kvproc.move_buffer=16 workload.keys=7000 workload.insert=0.4 workload.delete=0.05 workload.put=0.1 "+
			"sim.ops=10000 sim.measure=whole check.protocols=true kvproc.index="+index)
		moved := false
		for _, b := range r.Buffers {
			moved = moved || b.Name == "kvproc.move_buffer" && b.HighWater == b.Depth
		}
		// 11,000 keys are more than the index's 10,240 places. Only hopscotch has chains for the rest.
		if !moved || (r.FailedOps > 0) != (index == "cuckoo") {
			t.Errorf("%s: %d operations failed, and kvproc.move_buffer filled: %v", index, r.FailedOps, moved)
		}
	}
}

func TestRunsShareAStoreOnlyIfTheirTablesAreAlike(t *testing.T) {
	base := prefill.Key(testkit.Load(t, "kvdirect"))
	for set, shares := range map[string]bool{
		"kvproc.pipelines=4": true, "kvproc.datapath=128": true, "kvproc.index=cuckoo": false, "kvproc.bucket_size=128": false,
	} {
		if got := prefill.Key(testkit.Load(t, "kvdirect "+set)) == base; got != shares {
			t.Errorf("%s shares the default's store: %v", set, got)
		}
	}
}

func TestAProcessorThatCannotWorkIsRefusedByName(t *testing.T) {
	for sets, key := range map[string]string{
		"kvproc.bucket_size=32 kvproc.inline_threshold=21": "kvproc.inline_threshold",
		"kvproc.inline_threshold=51":                       "kvproc.inline_threshold",
		"kvproc.bucket_size=48":                            "kvproc.bucket_size",
		"kvproc.datapath=24":                               "kvproc.datapath",
		"kvproc.index=cuckoo kvproc.move_buffer=127":       "kvproc.move_buffer",
		"kvproc.pipelines=17":                              "kvproc.pipelines",
		"kvproc.index=robinhood":                           "kvproc.index",
	} {
		_, err := configs.Load("kvdirect", strings.Fields(sets)...)
		if bad, ok := errors.AsType[*errs.KeyError](err); !ok || bad.Key != key {
			t.Errorf("%s: %v", sets, err)
		}
	}
}
