package bench_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

const (
	tinyDMA = "dma sim.ops=2000 "
	// churn keeps the cache, both links and the slab stacks at work.
	churn = "kvdirect host.memory=4MiB nicdram.size=256KiB nicdram.dispatch_ratio=0.5 kvproc.hash_index_ratio=0.3 kvproc.inline_threshold=20B " +
		"kvproc.slab_batch=8 kvproc.slab_stack=16 workload.keys=2000 workload.kv_size=10B+100B workload.put=0.4 workload.delete=0.1 workload.update=0.1 sim.ops=4000 sim.measure=whole "
)

func TestEachCheckerFindsItsDefect(t *testing.T) {
	for _, c := range []struct {
		defect       defect.Set
		design, rule string
	}{
		{defect.ExtraCredit, tinyDMA + "pcie.nonposted_header_credits=4", "credits"},
		{defect.LostCredit, "dma sim.ops=200 sim.measure=whole dma.op=write", "credit return"},
		{defect.TwinTag, tinyDMA, "tag reuse"},
		{defect.LongPayload, tinyDMA + "dma.op=write dma.size=512", "payload size"},
		{defect.LongRead, tinyDMA + "dma.size=1024", "read size"},
		{defect.SplitAnywhere, tinyDMA, "completion boundary"},
		{defect.CrossPage, tinyDMA + "dma.size=192", "4 KiB boundary"},
		{defect.ReadsPassWrites, tinyDMA + "dma.op=mixed pcie.posted_header_credits=2", "ordering"},
		{defect.AnyLink, churn + "pcie.lanes=1 kvproc.loop_cycles=0 nicdram.dispatch_ratio=0", "ordering"},
		{defect.EarlyColumn, churn, "tRCD"},
		{defect.TwinSlab, churn, "slab conservation"},
		{defect.LostSlab, churn, "slabs are not conserved"},
		{defect.FreeEarly, churn + "workload.keys=100 workload.kv_size=2000B", "use after free"},
	} {
		design := c.design + " check.protocols=true"
		run(t, design)
		_, err := runner.Run(t.Context(), testkit.Load(t, design), harness.Options{Defects: c.defect})
		_, failed := errors.AsType[*errs.CheckError](err)
		if !failed || !regexp.MustCompile(`at cycle \d+ .* in \S*NIC.*: `+c.rule+`: `).MatchString(err.Error()) {
			t.Errorf("want the rule %q broken, got %v", c.rule, err)
		}
	}
}

func TestADeadlockNamesTheCycleAndWhoWaits(t *testing.T) {
	_, err := runner.Run(t.Context(), testkit.Load(t, tinyDMA+"dma.op=write pcie.posted_data_credits=16"), harness.Options{Defects: defect.LostCredit})
	if !regexp.MustCompile(`(?s)deadlock: no progress at cycle \d+.*pcie\[0\]: \d+ writes wait for posted credits`).MatchString(fmt.Sprint(err)) {
		t.Errorf("got %v", err)
	}
}

func TestTooShallowAFIFOFillsAndCostsThroughput(t *testing.T) {
	const memory, slabs = "memory sim.scale=16384 sim.ops=4000 nicdram.dispatch_ratio=0.5 workload.put=0.5 ", churn + "workload.distribution=uniform "
	for _, c := range [][3]string{
		{tinyDMA, "pcie.tags=8", "pcie[0].tags"},
		{tinyDMA, "pcie.nonposted_header_credits=8", "pcie[0].nonposted_header_credits"},
		{tinyDMA, "pcie.completion_header_credits=8", "pcie[0].completion_header_credits"},
		{tinyDMA, "pcie.completion_data_credits=16", "pcie[0].completion_data_credits"},
		{tinyDMA + "dma.op=write ", "pcie.posted_header_credits=8", "pcie[0].posted_header_credits"},
		{tinyDMA + "dma.op=write ", "pcie.posted_data_credits=16", "pcie[0].posted_data_credits"},
		{tinyDMA + "pcie.links=8 ", "pcie.read_queue=1", "pcie[0].read_queue"},
		{tinyDMA + "pcie.links=8 dma.op=write ", "pcie.write_queue=1", "pcie[0].write_queue"},
		{memory, "nicdram.pending_lines=4", "nicdram.pending_lines"},
		{memory, "nicdram.read_queue=1", "nicdram[0].read_queue"},
		{memory + "nicdram.dispatch_ratio=1 nicdram.size=64GiB workload.distribution=uniform ", "nicdram.write_queue=1", "nicdram[0].write_queue"},
		{slabs, "kvproc.max_in_flight=8", "kvproc.in_flight"},
		{slabs, "kvproc.station_slots=4", "kvproc.station_slots"},
		{slabs + "kvproc.slab_batch=1 kvproc.slab_stack=2048 ", "kvproc.slab_stack=2", "kvproc.slab_stack[128B]"},
		{slabs, "network.rx_buffer=128B", "network.rx_buffer"},
		{"kvdirect sim.target=network workload.keys=100 workload.kv_size=100B sim.ops=4000 ", "network.tx_buffer=128B", "network.tx_buffer"},
	} {
		deep, shallow := run(t, c[0]), run(t, c[0]+c[1])
		if shallow.ThroughputMops > 0.97*deep.ThroughputMops {
			t.Errorf("%s: %v Mops, against %v", c[1], shallow.ThroughputMops, deep.ThroughputMops)
		}
		full := false
		for _, b := range shallow.Buffers {
			full = full || b.Name == c[2] && b.HighWater >= b.Depth && b.Mean <= float64(b.HighWater)
		}
		if !full {
			t.Errorf("%s: %s is not reported full", c[1], c[2])
		}
	}
}

func TestAReplayCostsARoundTripOfTheLink(t *testing.T) {
	const writes = "dma sim.ops=20000 dma.op=write dma.size=256 pcie.dma_width=128 check.protocols=true "
	// Each failure idles the link for 500 ns, a Nak and the TLP itself.
	const p, tlp = 0.02, 282 / 7877.0
	r := run(t, writes+"faults.tlp_corruption=0.02")
	if want := 1 / (tlp + p/(1-p)*(0.501+tlp)); !near(r.ThroughputMops, want, 0.04) {
		t.Errorf("%v Mops, want %.1f", r.ThroughputMops, want)
	}
	if f := r.Faults; f.Corrected != f.Injected || f.ReplayedTLPs < 5*f.Injected {
		t.Errorf("%+v; a replay goes back over some 14 TLPs", f)
	}
}

func TestOnlyBareMetadataFlipsAreSilent(t *testing.T) {
	for sets, fate := range map[string]string{
		"faults.dram_flip_target=data":                                   "corrected",
		"faults.dram_flip_target=check":                                  "corrected",
		"faults.dram_flip_target=metadata":                               "silent",
		"faults.dram_flip_target=metadata nicdram.protect_metadata=true": "corrected",
	} {
		r, err := runner.Run(t.Context(), testkit.Load(t, churn+"faults.dram_flip=0.05 "+sets), harness.Options{})
		if err != nil {
			t.Fatal(err)
		}
		f := r.Faults.DRAM
		if n := map[string]int64{"corrected": f.Corrected, "silent": f.Silent}[fate]; n == 0 || n != f.Injected || (r.Check() != nil) != (fate == "silent") {
			t.Errorf("%s: %+v with %d wrong answers, want all %s", sets, f, r.WrongAnswers, fate)
		}
	}
}

func TestCorruptedMemoryNeverPanicsOrHangs(t *testing.T) {
	for seed := range uint64(15) {
		rng := rand.New(rand.NewPCG(seed, 2))
		design := churn + fmt.Sprintf("seed=%d sim.ops=2000 workload.keys=200 nicdram.size=4KiB nicdram.dispatch_ratio=1 kvproc.hash_index_ratio=0.001 workload.kv_size=10B+100B+1500B faults.dram_flip=%v faults.dram_flip_bits=%d faults.dram_flip_target=%s",
			seed, testkit.Pick(rng, 0.02, 1), testkit.Pick(rng, 2, 8), testkit.Pick(rng, "any", "data", "metadata"))
		r, err := runner.Run(t.Context(), testkit.Load(t, design), harness.Options{})
		if err != nil {
			t.Fatalf("%s: %v", design, err)
		}
		if f := r.Faults.DRAM; f.Detected+f.Silent == 0 || f.Corrected+f.Detected+f.Silent != f.Injected {
			t.Errorf("%s: %+v", design, f)
		}
	}
}

func TestLostFramesFailOperationsAndRaiseNoFalseAlarm(t *testing.T) {
	for _, sets := range []string{"", "sim.measure=steady", "server.nics=3 workload.keys=5", "workload.load=5Mops", "network.batch=1 faults.client_timeout=0ns"} {
		r := run(t, churn+"sim.ops=20000 faults.frame_loss=0.1 check.protocols=true "+sets)
		// An operation needs two frames to get through.
		if share := float64(r.FailedOps) / float64(r.Ops); r.Ops != 20000 || !near(share, 1-0.9*0.9, 0.3) {
			t.Errorf("%s: %d of %d failed", sets, r.FailedOps, r.Ops)
		}
	}
}

func TestAStalledDaemonHoldsUpAllocations(t *testing.T) {
	const growing = churn + "workload.put_size=200B "
	usual, stalled := run(t, growing), run(t, growing+"faults.daemon_stall=1")
	if stalled.Faults.DaemonStalls == 0 || stalled.Latency.P999 < 1000 || usual.Latency.P999 > 500 {
		t.Errorf("p99.9 is %v us with stalls of 1 ms, and %v without", stalled.Latency.P999, usual.Latency.P999)
	}
}
