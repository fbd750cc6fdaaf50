package bench_test

import (
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
)

func runGather(t *testing.T, sets ...string) *results.Result {
	t.Helper()
	return runPreset(t, "dma", append([]string{"sim.ops=65536", "dma.gather_access_cost=20ns", "dma.gather_byte_cost=0.25ns"}, sets...)...)
}

func TestGatheringIsBoundByTheCoresUntilTheLinkIsFull(t *testing.T) {
	r := runGather(t, "dma.gather_cores=2", "dma.size=128B")
	wantClose(t, "two cores' rate", r.ThroughputMops, 2*1e3/(20+0.25*128), 0.01)
	if r.Bottleneck != "host.cores" {
		t.Errorf("two cores are bound by %s", r.Bottleneck)
	}
	large := runPreset(t, "dma", "dma.size=4KiB", "sim.ops=2000").PayloadGBps
	if r = runGather(t, "dma.gather_cores=8"); r.Bottleneck != "pcie.link" {
		t.Errorf("eight cores are bound by %s", r.Bottleneck)
	}
	wantClose(t, "eight cores' payload", r.PayloadGBps, large, 0.02)
	wantClose(t, "that on two links", runGather(t, "dma.gather_cores=16", "pcie.links=2", "sim.ops=131072").PayloadGBps, 2*large, 0.03)
}

// Each write of 64 B takes 8 B more across the link, for its address.
func TestGatheredWritesPayForTheirAddresses(t *testing.T) {
	large := runPreset(t, "dma", "dma.op=write", "dma.size=4KiB", "sim.ops=2000").PayloadGBps
	wantClose(t, "the payload", runGather(t, "dma.op=write", "dma.gather_cores=8").PayloadGBps, large*64/72, 0.02)
}

// The request, the core's doorbell, the read and its completion each cross the link.
func TestALoneGatheredReadWaitsForNoBatchAndCrossesTheLinkFourTimes(t *testing.T) {
	at := func(delay string) float64 {
		return runGather(t, "dma.gather_cores=1", "dma.outstanding=1", "sim.ops=500", "pcie.link_delay="+delay).Latency.Mean
	}
	wantClose(t, "the added latency", at("2us")-at("1us"), 4, 0.01)
}

func TestGatheringDeliversEveryByteWhateverTheBatchAndTheLoad(t *testing.T) {
	for _, sets := range [][]string{
		{"dma.size=1B", "dma.gather_batch=1"},
		{"dma.size=5001B", "dma.gather_batch=7", "dma.outstanding=30", "pcie.write_queue=1", "pcie.read_queue=1"},
		{"dma.size=77B", "workload.load=5Mops", "pcie.links=2"},
		{"dma.size=64KiB", "sim.ops=20", "dma.issue_latency=1us"},
	} {
		r := runGather(t, append([]string{"dma.op=mixed", "dma.gather_cores=3", "sim.ops=1000", "sim.measure=whole"}, sets...)...)
		if half := r.Config.Sim.Ops.Value / 2; r.OpCounts["read"] != half || r.OpCounts["write"] != half {
			t.Errorf("%v: %v", sets, r.OpCounts)
		}
	}
}

func TestACardsOwnDelayAddsLatencyAndHoldsNoTag(t *testing.T) {
	card := []string{"dma.issue_latency=100ns", "dma.staging_cost=1ns"}
	run := func(sets ...string) *results.Result { return runPreset(t, "dma", append(sets, "sim.ops=10000")...) }
	wantClose(t, "the added latency", run(append(card, "dma.outstanding=1")...).Latency.Mean-run("dma.outstanding=1").Latency.Mean, 0.164, 0.01)
	wantClose(t, "the rate", run(card...).ThroughputMops, run().ThroughputMops, 0.005)
}
