package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func run(t *testing.T, sets string) *results.Result {
	t.Helper()
	c, err := experiment.Of(configs.Load("rack", strings.Fields("rack.scheme=writeback rack.servers=4 "+sets)...))
	if err != nil {
		t.Fatal(err)
	}
	r, err := runner.Run(t.Context(), c, harness.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

const hostile = `rack.cache_items=3 workload.keys=12 workload.put=0.4 workload.delete=0.05 workload.load=90Kops rack.duration=8ms
	rack.shift.pattern=hot-in rack.shift.keys=3 rack.shift.period=700us rack.controller_latency=5us rack.timeout=150us
	rack.loss=0.03 rack.duplicate=0.05 rack.reorder=0.15 rack.reorder_delay=120us rack.writeback.period=200us rack.writeback.threshold=4 `

func TestItIsLinearizableOnAHostileNetwork(t *testing.T) {
	var absorbed, changes int64
	for seed := range 40 {
		r := run(t, fmt.Sprint(hostile, "seed=", seed))
		if !r.Linearizable || r.Counters["most_keys_held"] != 3 {
			t.Fatalf("seed %d: %v, %q", seed, r.Counters, r.Warnings)
		}
		absorbed, changes = absorbed+r.Counters["writes_absorbed"], changes+r.HotSetChanges
	}
	if absorbed < 1000 || changes < 400 {
		t.Errorf("only %d writes were absorbed, with %d changes of the hot set", absorbed, changes)
	}
}

func TestItWorksBeforeKVDirectServers(t *testing.T) {
	r := run(t, hostile+"rack.backend=kvdirect host.memory=1MiB nicdram.size=0")
	if !r.Linearizable || r.HotSetChanges == 0 {
		t.Errorf("%d changes of the hot set, and %q", r.HotSetChanges, r.Warnings)
	}
}

func TestASwitchFailureLosesItsWrites(t *testing.T) {
	if r := run(t, "workload.keys=5 workload.put=0.1 workload.load=90Kops rack.duration=5ms rack.switch_fails_at=2ms"); r.Linearizable {
		t.Error("no lost write was found")
	}
}

func TestWritesCostItNothing(t *testing.T) {
	const sets = "workload.keys=10000 rack.cache_items=100 sim.ops=20000 workload.put="
	// The top 100 of 10,000 keys have 52% of the requests, so four servers of 100 Kops carry about 0.8 Mops.
	if reads, writes := run(t, sets+"0").ThroughputMops, run(t, sets+"1").ThroughputMops; reads < 0.7 || writes < 0.95*reads {
		t.Errorf("%g Mops of reads, and %g of writes", reads, writes)
	}
}
