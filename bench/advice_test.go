package bench_test

import (
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rules"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

// randomDesign returns a small run of a plausible design, which may break a design rule.
func randomDesign(rng *rand.Rand) string {
	line := testkit.Pick(rng, "kvdirect", "kvdirect", "kvdirect", "ddr4", "gen4-100gbe") + " sim.scale=8192 sim.ops=30000"
	for _, set := range [][]any{
		{"workload.kv_size", "10B", "15B", "62B", "254B"},
		{"workload.put", 0.05, 0.5, 1},
		{"workload.distribution", "uniform"},
		{"pcie.gen", 2, 3, 4},
		{"pcie.lanes", 2, 4, 16},
		{"pcie.links", 1, 3, 4},
		{"pcie.tags", 16, 32, 128, 256},
		{"pcie.nonposted_header_credits", 16, 32, 128},
		{"pcie.posted_header_credits", 8, 32, 128},
		{"pcie.dma_clock", "125MHz", "500MHz"},
		{"host.read_latency", "100ns", "600ns"},
		{"nicdram.channels", 1, 2, 4},
		{"nicdram.dispatch_ratio", 0, 0.5, 1},
		{"nicdram.pending_lines", 32, 1024},
		{"kvproc.clock", "100MHz", "250MHz", "400MHz"},
		{"kvproc.max_in_flight", 192, 512, 1024},
		{"kvproc.station_slots", 64, 4096},
		{"kvproc.out_of_order", true, true, false},
		{"network.rate", "10Gbps", "25Gbps", "100Gbps"},
		{"network.batch", 1, 8, "auto"},
	} {
		if rng.IntN(5) < 2 {
			line += fmt.Sprintf(" %v=%v", set[0], testkit.Pick(rng, set[1:]...))
		}
	}
	return line
}

// legalDesigns yields n random designs that keep the design rules, and their results.
func legalDesigns(t testing.TB, seed uint64, n int) iter.Seq2[string, *results.Result] {
	return func(yield func(string, *results.Result) bool) {
		for rng := rand.New(rand.NewPCG(seed, 12)); n > 0; {
			design := randomDesign(rng)
			if len(rules.Check(testkit.Load(t, design))) > 0 {
				continue
			}
			n--
			if !yield(design, run(t, design)) {
				return
			}
		}
	}
}

// adviceThatHelps returns for how many of n designs try_next gains 3%.
func adviceThatHelps(t testing.TB, seed uint64, n int) (helped int) {
	for design, before := range legalDesigns(t, seed, n) {
		after := run(t, design+" "+strings.Join(before.TryNext, " "))
		if after.Illegal() && !before.Illegal() {
			t.Errorf("%s: %v breaks a rule: %v", design, before.TryNext, after.Warnings)
		}
		if after.ThroughputMops >= 1.03*before.ThroughputMops {
			helped++
		} else {
			t.Logf("%s: %v takes it from %.4g to %.4g Mops; %v", design, before.TryNext, before.ThroughputMops, after.ThroughputMops, before.Utilization)
		}
	}
	return helped
}

func TestTryNextRelievesTheBottleneck(t *testing.T) {
	if helped := adviceThatHelps(t, 1, 10); helped < 9 {
		t.Errorf("it gains 3%% in %d of 10 designs", helped)
	}
}

func TestAFastClockGetsAnotherPipelineUnlessOneKeyHasTheLoad(t *testing.T) {
	const design = "gen5-400gbe sim.scale=16384 sim.ops=30000 kvproc.clock=250MHz pcie.dma_clock=2GHz pcie.links=4 kvproc.max_in_flight=2048 nicdram.dispatch_ratio=0.5 "
	for keys, want := range map[string]string{"workload.distribution=uniform": "kvproc.pipelines=2", "workload.keys=1": "kvproc.clock=500MHz"} {
		before := run(t, design+keys)
		after := run(t, design+keys+" "+strings.Join(before.TryNext, " "))
		if !slices.Contains(before.TryNext, want) || after.ThroughputMops < 1.1*before.ThroughputMops {
			t.Errorf("%s: %v takes it from %.4g to %.4g Mops", keys, before.TryNext, before.ThroughputMops, after.ThroughputMops)
		}
	}
}

var adviceSeed = flag.Uint64("advice-seed", 2, "picks the designs of BenchmarkTryNext")

// BenchmarkTryNext counts the designs of 100 in which the advice gains 3%.
func BenchmarkTryNext(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(float64(adviceThatHelps(b, *adviceSeed, 100)), "helped/100")
	}
}

// The dispatch ratio is held, since "auto" chooses it by a noisy pilot. docs/results.md names the resources that can do harm.
func TestMoreOfAResourceNeverLowersThroughputUnderAnSLO(t *testing.T) {
	const noise = 0.03 // two steps of the search, and the seed's part at 30,000 operations
	rng := rand.New(rand.NewPCG(3, 3))
	for design, peak := range legalDesigns(t, 3, *monotonicDesigns) {
		design += fmt.Sprintf(" nicdram.dispatch_ratio=%v workload.slo=%.0fus", peak.Config.NICDRAM.DispatchRatio.Value, 2*peak.Latency.P99)
		c := peak.Config
		more := testkit.Pick(rng,
			fmt.Sprint("pcie.tags=", 2*c.PCIe.Tags), fmt.Sprint("pcie.links=", c.PCIe.Links+1), fmt.Sprint("pcie.gen=", c.PCIe.Gen+1),
			fmt.Sprint("pcie.dma_clock=", 2*c.PCIe.DMAClock), fmt.Sprint("pcie.nonposted_header_credits=", 2*c.PCIe.NonpostedHeaderCredits),
			fmt.Sprint("nicdram.channels=", 2*c.NICDRAM.Channels), fmt.Sprint("kvproc.clock=", 2*c.KVProc.Clock),
			fmt.Sprint("kvproc.max_in_flight=", 2*c.KVProc.MaxInFlight), fmt.Sprint("kvproc.station_slots=", 2*c.KVProc.StationSlots),
			fmt.Sprint("network.rate=", 2*c.Network.Rate))
		if before, after := run(t, design).ThroughputMops, run(t, design+" "+more).ThroughputMops; after < (1-noise)*before {
			t.Errorf("%s: %s takes it from %.4g to %.4g Mops", design, more, before, after)
		}
	}
}

var monotonicDesigns = flag.Int("monotonic-designs", 5, "how many designs get more of a resource under an SLO")
