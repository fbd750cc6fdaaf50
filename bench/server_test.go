package bench_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

// small keeps a run short. The results at this scale are within 3% of the default's.
const small = " sim.scale=4096 sim.ops=40000"

func run(t testing.TB, line string) *results.Result {
	t.Helper()
	r, err := runner.Run(context.Background(), testkit.Load(t, line), harness.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := r.Check(); err != nil {
		t.Errorf("%s: %v", line, err)
	}
	return r
}

func near(got, want, tolerance float64) bool { return math.Abs(got/want-1) <= tolerance }

func TestHeadlineThroughputsAndWhatBindsThem(t *testing.T) {
	const atomics = "kvdirect sim.ops=40000 workload.update=1 workload.keys=1"
	for _, c := range []struct {
		config          string
		mops, tolerance float64
		bound           string
	}{
		{"dma" + small, 60, 0.07, "pcie.tags"},
		{"dma dma.op=write" + small, 62.5, 0.03, "pcie.dma"},
		{"kvdirect workload.kv_size=5 workload.distribution=uniform" + small, 122.7, 0.08, "pcie."},
		{"kvdirect workload.kv_size=5" + small, 180, 0.03, "kvproc.clock"},
		{"kvdirect workload.kv_size=5 workload.distribution=uniform workload.put=1" + small, 61.3, 0.15, "pcie."},
		{"kvdirect workload.kv_size=254" + small, 18.5, 0.05, "network"},
		{atomics, 180, 0.03, "kvproc.clock"},
		{atomics + " nicdram.dispatch_ratio=0 kvproc.out_of_order=false", 0.94, 0.15, "kvproc.stall"},

		// One PUT in a hundred, on few keys: the decoder either works or stalls.
		{"kvdirect workload.keys=1000 workload.put=0.01 kvproc.out_of_order=false sim.ops=40000", 125, 0.1, "kvproc.stall"},

		// The rest follow from arithmetic. 16 in flight for 1.07 us each:
		{"kvdirect kvproc.max_in_flight=16 workload.kv_size=5 workload.distribution=uniform nicdram.dispatch_ratio=0" + small, 16 / 1.07 / 1.03, 0.05, "kvproc.in_flight"},
		// Gen1 x4 is 1 GB/s, of which a 64 B completion takes 90 B, and DLLPs about 3%.
		{"dma pcie.gen=1 pcie.lanes=4" + small, 1000.0 / 90 * 0.97, 0.03, "pcie.link"},
		// 5 GB/s over 88 B of overhead, a header, two sizes and the pair.
		{"kvdirect sim.target=network network.batch=1 workload.kv_size=16" + small, 5000.0 / 107, 0.01, "network"},
		{"kvdirect workload.load=20Mops" + small, 20, 0.02, "load"},
		{"kvdirect workload.load=50%" + small, 90, 0.02, "load"},
	} {
		r := run(t, c.config)
		if !near(r.ThroughputMops, c.mops, c.tolerance) || !strings.HasPrefix(r.Bottleneck, c.bound) || r.Utilization[r.Bottleneck] == 0 {
			t.Errorf("%s: %v Mops bound by %s; want %.4g bound by %s", c.config, r.ThroughputMops, r.Bottleneck, c.mops, c.bound)
		}
	}
}

func TestARunThatCannotBeTrustedSaysWhy(t *testing.T) {
	for sets, want := range map[string]string{
		"workload.load=200Mops workload.window=300": "limit on outstanding operations is too low",
		"workload.load=110%":                        "more than the system serves",
		"sim.ops=30":                                "throughput is unreliable",
		"sim.ops=30 sim.measure=whole":              "mostly start-up and drain",
	} {
		if r := run(t, "kvdirect"+small+" "+sets); !strings.Contains(strings.Join(r.Warnings, ""), want) {
			t.Errorf("%s: warnings %q, want %q", sets, r.Warnings, want)
		}
	}
}

func TestTheSlowestLinkCarriesALargePair(t *testing.T) {
	r := run(t, "kvdirect network.rate=1Mbps network.overhead=1KiB network.frame_size=1056B workload.kv_size=600KiB workload.keys=1 sim.ops=1 sim.measure=whole")
	// 19,200 frames of 1,056 B at 8 us a byte.
	if !near(r.Latency.Mean, 19200*1056*8, 0.001) {
		t.Errorf("it takes %v us", r.Latency.Mean)
	}
}

func TestStagesAddUpToTheMeanLatency(t *testing.T) {
	for _, sets := range []string{"workload.put=0.3 workload.update=0.2 workload.delete=0.1 workload.kv_size=10+62", "workload.load=30Mops server.nics=3"} {
		r := run(t, "kvdirect "+sets+small)
		sum := 0.0
		for _, us := range r.LatencyByStage {
			sum += us
		}
		if !near(sum, r.Latency.Mean, 0.02) {
			t.Errorf("%s: stages %v add up to %v, and the mean is %v", sets, r.LatencyByStage, sum, r.Latency.Mean)
		}
	}
}

func TestTheAutoWindowReachesThePeak(t *testing.T) {
	for _, sets := range []string{"", "workload.put=1", "workload.kv_size=254 workload.put=0.5", "server.nics=4", "network.batch=1"} {
		auto, huge := run(t, "kvdirect "+sets+small), run(t, "kvdirect workload.window=6000 "+sets+small)
		if auto.ThroughputMops < 0.98*huge.ThroughputMops || auto.Latency.Mean > huge.Latency.Mean*0.9 {
			t.Errorf("%s: %v Mops at %v us, against %v Mops at %v us", sets, auto.ThroughputMops, auto.Latency.Mean, huge.ThroughputMops, huge.Latency.Mean)
		}
	}
}

func TestEveryKindOfWorkloadIsAnsweredRightly(t *testing.T) {
	for _, sets := range []string{
		"workload.put=0.3 workload.delete=0.2 workload.insert=0.1 workload.update=0.2 workload.kv_size=5+30+62+700",
		"workload.update=0.5 workload.update_vector=true workload.read_modify_write=0.2 workload.kv_size=7+70",
		"workload.update=0.5 workload.update_returns=false workload.put=0.1 kvproc.out_of_order=false",
		"workload.put=0.5 workload.put_size=8+200 workload.utilization=0.02 server.nics=12",
		"workload.put=0.5 sim.measure=whole workload.keys=100000000",
		"sim.target=memory workload.put=0.5",
	} {
		if r := run(t, "kvdirect sim.scale=8192 sim.ops=20000 "+sets); r.Ops != 20000 || r.FailedOps != 0 {
			t.Errorf("%s: %d operations, %d failed", sets, r.Ops, r.FailedOps)
		}
	}
}

func TestAStoreThatFillsUpFailsOperationsAndLosesNothing(t *testing.T) {
	r := run(t, "kvdirect host.memory=1MiB sim.ops=20000 workload.put=0.5 workload.put_size=500 kvproc.hash_index_ratio=0.7")
	if r.FailedOps == 0 || len(r.Warnings) == 0 {
		t.Errorf("%d operations failed, with warnings %q", r.FailedOps, r.Warnings)
	}
}

func TestACacheThatStartsBlankGivesWrongAnswers(t *testing.T) {
	r, err := runner.Run(context.Background(), testkit.Load(t, "kvdirect nicdram.dispatch_ratio=0.5"+small), harness.Options{Defects: defect.BlankCache})
	if err != nil {
		t.Fatal(err)
	}
	if _, failed := errors.AsType[*errs.CheckError](r.Check()); !failed {
		t.Error("the check of the answers passed")
	}
}

func TestAResultDependsOnlyOnItsConfig(t *testing.T) {
	const line = "kvdirect workload.put=0.2 server.nics=2" + small
	asJSON := func(r *results.Result, err error) string {
		text, errJSON := json.Marshal(r)
		if err := errors.Join(err, errJSON); err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	ctx := context.Background()
	first := run(t, line)
	want := asJSON(first, nil)
	stores := &prefill.Cache{}
	defer stores.Close()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, procs := range []int{1, 8} {
		runtime.GOMAXPROCS(procs)
		if asJSON(runner.Run(ctx, testkit.Load(t, line), harness.Options{Stores: stores})) != want {
			t.Errorf("the result differs with a shared store and GOMAXPROCS %d", procs)
		}
	}
	if asJSON(runner.Run(ctx, first.Config, harness.Options{})) != want {
		t.Error("the resolved config gives another result")
	}
	if run(t, line+" seed=2").Latency == first.Latency {
		t.Error("another seed gives the same latencies")
	}
}

func TestAConfigThatCannotWorkIsRefusedWithTheReason(t *testing.T) {
	for sets, want := range map[string]string{
		"workload.utilization=0.9" + small:      "can't hold the workload",
		"kvproc.hash_index_ratio=0.99" + small:  "kvproc.hash_index_ratio: the store can't hold",
		"workload.keys=1e11":                    "can't hold the workload",
		"sim.scale=1":                           "more than sim.memory_limit",
		"workload.kv_size=2":                    "workload.kv_size",
		"host.memory=1KiB server.nics=2":        "under 1KiB",
		"sim.target=network workload.put=0.5":   "only a synthetic workload of GETs",
		"sim.target=memory workload.update=0.5": "only reads and writes",
	} {
		_, err := runner.Run(context.Background(), testkit.Load(t, "kvdirect sim.memory_limit=256MiB "+sets), harness.Options{})
		if _, isCheck := errors.AsType[*errs.CheckError](err); err == nil || isCheck || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", sets, err, want)
		}
	}
}

func TestTheSampleTracesGiveTheirOperationCounts(t *testing.T) {
	for file, want := range map[string][3]int64{ // gets, puts, deletes, from the data's own description
		"meta_kvcache_1.csv": {678, 10, 3}, "meta_kvcache_2.csv": {418, 14, 1}, "twitter_sample.csv": {93, 7, 0},
	} {
		path := "../../shared/data/traces/" + file
		if _, err := os.Stat(path); err != nil {
			t.Skip("the sample traces are absent")
		}
		r := run(t, "kvdirect workload.trace="+path)
		if got := [3]int64{r.OpCounts["get"], r.OpCounts["put"], r.OpCounts["delete"]}; got != want || r.FailedOps != 0 {
			t.Errorf("%s: counts %v, want %v", file, r.OpCounts, want)
		}
	}
}

func TestTheSteadyStateAllocatesNothing(t *testing.T) {
	var before, after runtime.MemStats
	opts := harness.Options{Progress: func(phase string, done float64) {
		if phase == "running" && done < 0.5 {
			runtime.ReadMemStats(&before)
		} else if phase == "running" {
			runtime.ReadMemStats(&after)
		}
	}}
	if _, err := runner.Run(context.Background(), testkit.Load(t, "kvdirect sim.scale=4096 sim.ops=400000 workload.put=0.1"), opts); err != nil {
		t.Fatal(err)
	}
	// A pool or queue still grows when it meets a new high-water mark.
	if n := after.Mallocs - before.Mallocs; before.Mallocs == 0 || n > 130 {
		t.Errorf("%d allocations in about 130,000 operations", n)
	}
}

// Runs share a store, a sample, warmed caches and dispatch ratios. None of that may show in a result.
func TestARunIsTheSameWhateverRanBeforeIt(t *testing.T) {
	stores := &prefill.Cache{}
	defer stores.Close()
	for _, sets := range []string{
		"", "pcie.lanes=2", "pcie.gen=5 pcie.tags=256", "", "pcie.lanes=2", "network.rate=10Gbps", "workload.load=20Mops",
		"nicdram.channels=4", "host.iommu=4KiB", "host.iommu=2MiB", "host.read_latency=2us", "kvproc.pipelines=2", "kvproc.max_in_flight=32", "kvproc.out_of_order=false", "",
		"seed=2", "", "workload.skew=0.5", "workload.put=0.5", "workload.put=0.5 nicdram.write_allocate=false", "workload.put=0.5", "",
		"nicdram.size=1GiB", "", "nicdram.ways=2", "nicdram.ways=2 nicdram.policy=random", "nicdram.ways=2 nicdram.policy=random",
		"nicdram.policy=frequency", "nicdram.policy=frequency nicdram.counter_bits=1", "nicdram.dispatch_ratio=0", "faults.dram_flip=0.001", "",
	} {
		var texts [2][]byte
		for i, opts := range []harness.Options{{}, {Stores: stores}} {
			r, err := runner.Run(t.Context(), testkit.Load(t, "kvdirect sim.scale=32768 sim.ops=2000 "+sets), opts)
			if err != nil {
				t.Fatal(sets, err)
			}
			if texts[i], err = json.Marshal(r); err != nil {
				t.Fatal(err)
			}
		}
		if string(texts[0]) != string(texts[1]) {
			t.Errorf("%q: the result differs after other runs", sets)
		}
	}
}
