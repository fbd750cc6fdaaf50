package bench_test

import (
	"math"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
)

func TestPageWalkersBindWhenTheIOTLBMisses(t *testing.T) {
	const host = "dma sim.ops=10000 host.iotlb=64 host.walkers=4 host.walk_latency=200ns host.walker_release=50ns "
	for design, mops := range map[string]float64{
		"host.iommu=4KiB":                                 4 / 0.25,
		"host.iommu=4KiB dma.op=write":                    4 / 0.2,
		"host.iommu=2MiB dma.op=write":                    4 / 0.2,
		"host.iommu=4KiB dma.op=write host.memory=512KiB": 4 / 0.2 / 0.5, // half of the 128 pages hit
	} {
		if r := run(t, host+design); !near(r.ThroughputMops, mops, 0.03) || r.Bottleneck != "host.walkers" {
			t.Errorf("%s: %.4g Mops, bound by %s; want %.4g", design, r.ThroughputMops, r.Bottleneck, mops)
		}
	}
	off := run(t, host).ThroughputMops
	for _, fits := range []string{"host.iommu=1GiB", "host.iommu=2MiB host.memory=128MiB", "host.iommu=4KiB host.memory=256KiB"} {
		if got := run(t, host+fits).ThroughputMops; !near(got, off, 0.01) {
			t.Errorf("%s: %.4g Mops, and %.4g with the IOMMU off, although its 64 pages fit the IOTLB", fits, got, off)
		}
	}
}

// At the larger scale the simulated store has 8,192 runs of 512 B, and would fit the IOTLB many times over.
func TestTranslationCostsTheSameAtEveryScale(t *testing.T) {
	for _, design := range []string{
		"kvdirect workload.distribution=uniform host.iommu=2MiB",
		"kvdirect workload.distribution=uniform host.iommu=2MiB host.iotlb=16384",
		"kvdirect workload.distribution=uniform host.iommu=4KiB host.iotlb=16384 workload.put=1 workload.kv_size=100B",
		"kvdirect host.iommu=4KiB host.iotlb=2048",
		"memory host.iommu=4KiB host.iotlb=2048",
	} {
		design += " sim.ops=15000 nicdram.dispatch_ratio=0 sim.scale="
		large, small := run(t, design+"4096"), run(t, design+"16384")
		if !near(small.ThroughputMops, large.ThroughputMops, 0.03) || small.Bottleneck != "host.walkers" {
			t.Errorf("%s: %.4g and %.4g Mops, bound by %s", design, large.ThroughputMops, small.ThroughputMops, small.Bottleneck)
		}
	}
}

// Six walkers take 314 ns for each read that misses, and half of the 32,768 pages hit.
func TestAScaledStoreMissesTheIOTLBAsTheFullOneDoes(t *testing.T) {
	r := run(t, "memory sim.scale=32768 sim.ops=20000 workload.distribution=uniform nicdram.dispatch_ratio=0 host.iommu=2MiB host.iotlb=16384")
	if want := 6 / 0.314 / 0.5; !near(r.ThroughputMops, want, 0.03) {
		t.Errorf("%.4g Mops, want %.4g", r.ThroughputMops, want)
	}
}

func TestAStoreTooSmallForItsIOTLBIsDoubted(t *testing.T) {
	const nic = "kvdirect sim.ops=3000 nicdram.dispatch_ratio=0 sim.scale=32768 host.iommu=4KiB workload.distribution="
	for design, want := range map[string]bool{
		"zipf host.iotlb=4096": true, "scrambled": true, "sequential host.iotlb=2048": true,
		"zipf host.iotlb=2048": false, "uniform host.iotlb=32768": false, "sequential": false,
		"scrambled host.iommu=2MiB host.iotlb=32768": false, "scrambled host.iommu=1GiB host.iotlb=32": false, "scrambled host.iommu=off": false,
	} {
		if r := run(t, nic+design); warns(r, results.Scale, "entries of host.iotlb") != want {
			t.Errorf("%s: %q", design, r.Warnings)
		}
	}
}

func TestTheIOTLBStartsFull(t *testing.T) {
	const dma = "dma sim.ops=10000 "
	off := run(t, dma).ThroughputMops
	for design, mops := range map[string]float64{
		"host.iotlb=32768":                off,
		"host.iotlb=16384":                6 / 0.314 / 0.5, // half of the pages hit
		"host.iotlb=16384 sim.scale=4096": 6 / 0.314 / 0.5, // which this target does not read
	} {
		if got := run(t, dma+"host.iommu=2MiB "+design).ThroughputMops; !near(got, mops, 0.05) {
			t.Errorf("%s: %.4g Mops, want %.4g", design, got, mops)
		}
	}
}

func TestTryNextRelievesTheWalkers(t *testing.T) {
	for _, design := range []string{"host.iommu=4KiB", "host.iommu=4KiB host.memory=4TiB", "host.iommu=1GiB host.iotlb=4"} {
		design = "dma sim.ops=5000 " + design
		before := run(t, design)
		if after := run(t, design+" "+strings.Join(before.TryNext, " ")); after.ThroughputMops < 1.5*before.ThroughputMops {
			t.Errorf("%s: %v takes it from %.4g to %.4g Mops", design, before.TryNext, before.ThroughputMops, after.ThroughputMops)
		}
	}
}

func TestAChoiceThatNeverArisesHasNoEffect(t *testing.T) {
	for _, c := range []struct{ key, value, arises string }{
		{"nicdram.policy", "random", "nicdram.ways=2"},
		{"kvproc.put_reply", "posted", "workload.put=0.1"},
		{"kvproc.put_reply", "queued", "workload.delete=0.1"},
		{"nicdram.write_allocate", "true", "workload.put=0.1"},
	} {
		const nic = "kvdirect sim.scale=32768 sim.ops=2000 nicdram.dispatch_ratio=0.5 "
		design := nic + c.key + "=" + c.value
		if r := run(t, design); !warns(r, results.NoEffect, c.key) || r.Latency != run(t, nic).Latency {
			t.Errorf("%s: latency %v, warnings %q", design, r.Latency, r.Warnings)
		}
		if r := run(t, design+" "+c.arises); warns(r, results.NoEffect, c.key) {
			t.Errorf("%s %s: %q", design, c.arises, r.Warnings)
		}
	}
	if r := run(t, "rtl-core sim.scale=32768 sim.ops=2000"); r.Has(results.NoEffect) {
		t.Errorf("a preset as it comes: %q", r.Warnings)
	}
}

func TestAReadPaysForTheOtherSocketAndGainsFromAWarmCache(t *testing.T) {
	const lone = "dma sim.ops=4000 dma.outstanding=1 host.read_jitter=0ns host.memory=8MiB host.cache_saving=80ns host.remote_latency=100ns "
	cold := run(t, lone).Latency.Mean
	for design, ns := range map[string]float64{
		"host.cached=8MiB": -80, "host.cached=2MiB": -20, "host.numa=remote": 100, "host.numa=remote host.cached=8MiB": 100,
	} {
		if got := 1000 * (run(t, lone+design).Latency.Mean - cold); math.Abs(got-ns) > 2 {
			t.Errorf("%s adds %.1f ns, want %g", design, got, ns)
		}
	}
}

func TestAnAckedPutWaitsForTheLinkAndHoldsNothingElse(t *testing.T) {
	const puts = "kvdirect sim.scale=16384 sim.ops=10000 workload.put=1 workload.distribution=uniform network.batch=1 nicdram.dispatch_ratio=0 "
	added := func(design string) float64 {
		return run(t, puts+design+" kvproc.put_reply=acked").Latency.Mean - run(t, puts+design+" kvproc.put_reply=posted").Latency.Mean
	}
	// Both link delays, the interval of the Acks and the engine's pipeline.
	if got, want := added("workload.load=0.1Mops"), 0.5+0.203+0.19; !near(got, want, 0.03) {
		t.Errorf("the Ack adds %.3f us, want %.3f", got, want)
	}
	if got := added("workload.load=0.1Mops nicdram.dispatch_ratio=1 nicdram.size=64GiB"); got > 0.01 {
		t.Errorf("a PUT that writes only the cache waits %.3f us", got)
	}
	const oneKey = puts + "workload.keys=1 kvproc.out_of_order=false sim.ops=2000 kvproc.put_reply="
	if acked, posted := run(t, oneKey+"acked").ThroughputMops, run(t, oneKey+"posted").ThroughputMops; !near(acked, posted, 0.01) {
		t.Errorf("PUTs of one key run at %.3g Mops, and at %.3g without the wait", acked, posted)
	}
}

func TestAFrameTakesAtLeast84Bytes(t *testing.T) {
	r := run(t, "kvdirect sim.target=network sim.ops=10000 network.rate=10Gbps network.overhead=38B network.batch=1")
	if !near(r.ThroughputMops, 14.88, 0.005) {
		t.Errorf("%.4g million packets a second on 10 GbE", r.ThroughputMops)
	}
}

// Each of these falls short of a bandwidth-delay product, or another rule of sizing, and easily serves the load.
func TestAnUndersizedDesignIsWarnedOfAndLegal(t *testing.T) {
	for _, set := range []string{"kvproc.max_in_flight=64", "network.rx_buffer=8KiB", "kvproc.datapath=16B"} {
		r := run(t, "kvdirect sim.scale=32768 sim.ops=3000 nicdram.dispatch_ratio=0 workload.load=10Mops "+set)
		key, _, _ := strings.Cut(set, "=")
		if r.Illegal() || r.Unstable() || !strings.Contains(strings.Join(r.Warnings, " "), "design rule: "+key) {
			t.Errorf("%s: doubts %v, warnings %q", set, r.Doubts, r.Warnings)
		}
	}
}

// The queues are translated, and the accesses that the cores make are not.
func TestGatheredAccessesWalkOnlyForTheirQueues(t *testing.T) {
	const gather = "dma sim.ops=40000 dma.gather_cores=2 "
	off, on := run(t, gather), run(t, gather+"host.iommu=4KiB")
	if !near(on.ThroughputMops, off.ThroughputMops, 0.02) || on.Has(results.NoEffect) {
		t.Errorf("%.4g Mops, and %.4g with the IOMMU off; warnings %q", on.ThroughputMops, off.ThroughputMops, on.Warnings)
	}
	// A batch of 256 reads has a page of requests, a doorbell's page, and four pages of response.
	slow := run(t, gather+"host.iommu=4KiB host.iotlb=1 host.walkers=1 host.walk_latency=10us")
	if slow.ThroughputMops > 256/(6*10.0) || slow.Bottleneck != "host.walkers" {
		t.Errorf("%.4g Mops, bound by %s", slow.ThroughputMops, slow.Bottleneck)
	}
}

// DDR4's activates bind it. With 16 rows in a bank, one access in 16 needs none.
func TestADRAMScaledToFewRowsIsDoubted(t *testing.T) {
	const dram = "ddr4 sim.target=memory sim.ops=5000 workload.distribution=uniform host.memory=4GiB nicdram.size=4GiB nicdram.dispatch_ratio=1 "
	for design, want := range map[string]bool{
		"kvproc.clock=2GHz sim.scale=1024": true, "kvproc.clock=2GHz sim.scale=512": false, "sim.scale=1024": false,
	} {
		if r := run(t, dram+design); warns(r, results.Scale, "rows in a bank") != want {
			t.Errorf("%s: %q", design, r.Warnings)
		}
	}
}

func TestHardwareThatIsHalfDescribedIsDoubted(t *testing.T) {
	const memory = "memory sim.scale=16384 sim.ops=2000 nicdram.dispatch_ratio=0.5 "
	for design, want := range map[string]string{
		"nicdram.bank_groups=4":                      "nothing is slower within a group",
		"nicdram.bank_groups=16 nicdram.t_ccd_l=8ns": "not of a group",
		"host.cached=1GiB host.read_latency=60ns":    "can save no more",
		"nicdram.bank_groups=4 nicdram.t_ccd_l=8ns":  "",
		"host.read_latency=60ns":                     "",
	} {
		if r := run(t, memory+design); r.Has(results.NoEffect) != (want != "") || want != "" && !warns(r, results.NoEffect, want) {
			t.Errorf("%s: %q", design, r.Warnings)
		}
	}
}

func TestAMisreadDataSheetGetsAWarning(t *testing.T) {
	const small = " sim.target=memory sim.scale=16384 sim.ops=2000 nicdram.dispatch_ratio=0.5 "
	for design, want := range map[string]string{
		"ddr4" + small + "nicdram.clock=2400MHz": "takes 1.67ns",
		"ddr5" + small + "nicdram.bus_width=8B":  "takes 1.67ns",
		"ddr5" + small + "nicdram.clock=4400MHz": "",
		"hbm" + small + "nicdram.clock=1800MHz":  "",
		// Half of a normal distribution has a mean of 0.399 deviations.
		"dma sim.ops=2000 host.read_latency=0ns host.read_jitter=100ns": "mean is 40ns longer",
		"dma sim.ops=2000 host.read_latency=130ns host.cached=64GiB":    "reads in 60ns",
		"dma sim.ops=2000 host.read_latency=130ns":                      "",
	} {
		said := strings.Join(run(t, design).Warnings, "\n")
		warned := strings.Contains(said, "host.read_jitter") || strings.Contains(said, "a burst")
		if warned != (want != "") || !strings.Contains(said, want) {
			t.Errorf("%s: %q", design, said)
		}
	}
}

func TestADRAMWithShortQueuesIsNamedAsWhatBinds(t *testing.T) {
	const alone = " sim.target=memory sim.ops=10000 workload.distribution=uniform host.memory=4GiB nicdram.dispatch_ratio=1 kvproc.clock=4GHz kvproc.max_in_flight=1024 "
	for design, want := range map[string]string{
		"ddr4" + alone + "nicdram.read_queue=4":                      "nicdram",
		"hbm" + alone + "nicdram.read_queue=2":                       "nicdram",
		"ddr4" + alone + "nicdram.read_queue=1 workload.load=20Mops": "load",
		"ddr4" + alone + "nicdram.pending_lines=16":                  "nicdram.pending_lines",
	} {
		if r := run(t, design); r.Bottleneck != want {
			t.Errorf("%s: bound by %s, of %v", design, r.Bottleneck, r.Utilization)
		}
	}
}

func TestOneBlockOfAPresetWarnsOnlyOfTheUsersKeys(t *testing.T) {
	r := run(t, "gen5-400gbe sim.target=dma sim.ops=10000 kvproc.pipelines=2")
	if len(r.Warnings) != 1 || !warns(r, results.NoEffect, "kvproc.pipelines") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}
