package rack_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func TestAnIdleRequestTakesTheSumOfItsHops(t *testing.T) {
	r := runRack(t, "rack", "workload.load=100ops", "sim.ops=200", "rack.servers=1")
	// Two client stacks of 3 us, four links of 0.3, two pipelines of 0.8, 10 of service and 7 of
	// stack; and 116 B there and 244 B back, each over a link of 100 Gb/s and one of 40.
	near(t, "the latency", r.Latency.P50, 6+1.2+1.6+17+(116+244)*8*(1/100e3+1/40e3), 0.002)
}

func TestOneServerIsAnMD1Queue(t *testing.T) {
	r := runRack(t, "rack", "workload.load=80Kops", "sim.ops=300000", "rack.servers=1")
	// The mean wait is rho/(2(1-rho)) services: 20 us, then 10 of service and 7 of stack.
	near(t, "the time at the server", r.LatencyByStage["server"], 20+17, 0.03)
	near(t, "the utilization", r.Utilization["rack.server"], 0.8, 0.01)
	if r.Bottleneck != "load" {
		t.Errorf("the bottleneck is %s", r.Bottleneck)
	}
}

func TestAFullLinkDropsAndBinds(t *testing.T) {
	r := runRack(t, "rack", "rack.servers=1", "rack.server_rate=10Mops", "network.rate=1Gbps", "rack.link_buffer=16KiB", "workload.load=1Mops", "sim.ops=20000")
	near(t, "the throughput", r.ThroughputMops, 1000.0/(244*8), 0.01)
	near(t, "the share unanswered", float64(r.FailedOps)/float64(r.Ops), 1-1000.0/(244*8), 0.03)
	if r.Bottleneck != "network" {
		t.Errorf("the bottleneck is %s", r.Bottleneck)
	}
}

func TestEachSaturationRuleHoldsAtItsPeak(t *testing.T) {
	peak := func(rule string) *results.Result {
		return runRack(t, "rack", "rack.servers=8", "workload.skew=1.2", "rack.saturation="+rule, "sim.ops=100000")
	}
	loss, partition, slo := peak("loss"), peak("partition"), peak("slo")
	near(t, "the rack's loss", loss.DropRatio, 0.0075, 0.34)
	// Only the busiest server drops, so its own loss is the rack's over its share.
	near(t, "the busiest server's loss", partition.DropRatio/partition.BusiestShare.Simulated, 0.0075, 0.5)
	near(t, "the peak of the partition rule", partition.ThroughputMops, 0.1/partition.BusiestShare.Simulated, 0.03)
	if p99 := slo.Latency.P99; p99 > 300.5 || p99 < 250 {
		t.Errorf("p99 is %g us at the peak", p99)
	}
}

func TestRetriesAnswerWhatLinksLose(t *testing.T) {
	sets := []string{"rack.servers=4", "rack.loss=0.05", "workload.load=100Kops", "workload.put=0.5", "sim.ops=20000"}
	once := runRack(t, "rack", append(sets, "rack.retries=0")...)
	near(t, "the share unanswered", float64(once.FailedOps)/20000, 1-0.95*0.95*0.95*0.95, 0.05)
	if r := runRack(t, "rack", sets...); r.FailedOps > 0 {
		t.Errorf("%d requests failed with retries", r.FailedOps)
	}
}

func TestAColdControllerConvergesToTheWarmThroughput(t *testing.T) {
	for _, scheme := range []string{"lookaside", "switchkv", "netcache", "pegasus"} {
		t.Run(scheme, func(t *testing.T) {
			sets := strings.Fields(`rack.servers=16 rack.cache_items=64 rack.saturation=loss rack.queue=32 workload.keys=100000 workload.skew=1.1
				sim.ops=20000 rack.duration=10s rack.timeline_step=1s rack.rate_scale=100 rack.adjust_gain=1 rack.pegasus.period=500ms rack.scheme=` + scheme)
			last := func(r *results.Result) (sum float64) {
				for _, step := range r.Timeline[6:] {
					sum += step.ThroughputMops / 4
				}
				return sum
			}
			warm, cold := runRack(t, "rack", sets...), runRack(t, "rack", append(sets, "rack.warm_start=false")...)
			near(t, "the throughput from cold", last(cold), last(warm), 0.04)
			if cold.Counters["preloaded_keys"] > 0 || cold.Counters["keys_added"] < 32 {
				t.Errorf("the start was not cold: %v", cold.Counters)
			}
		})
	}
}

func TestScalingTheRatesLeavesThroughputAndLatency(t *testing.T) {
	run := func(scale string) *results.Result {
		return runRack(t, "rack", "rack.scheme=netcache", "rack.servers=8", "workload.load=1Mops", "rack.duration=400ms", "rack.rate_scale="+scale)
	}
	full, tenth := run("1"), run("10")
	near(t, "the requests", float64(tenth.Ops), float64(full.Ops)/10, 0.02)
	near(t, "the throughput", tenth.ThroughputMops, full.ThroughputMops, 0.02)
	near(t, "the latency", tenth.Latency.Mean, full.Latency.Mean, 0.03)
}

func TestCachesInTheSpinesRelieveTheHottestRacksSwitch(t *testing.T) {
	sets := strings.Fields(`rack.racks=16 rack.servers=2 rack.switch_rate=120Mops rack.cache_items=200 rack.netcache.sketch_width=1024
		workload.skew=1.2 workload.load=1Gops sim.ops=50000`)
	leaves, spines := runRack(t, "netcache", sets...), runRack(t, "netcache", append(sets, "rack.netcache.spine_items=200")...)
	// The hottest key alone is 18% of 1 Gops, which is more than its rack's switch takes.
	if leaves.Bottleneck != "rack.switch" || leaves.ThroughputMops > 940 || spines.ThroughputMops < 985 {
		t.Errorf("%g Mops, bound by %s; with the spines, %g", leaves.ThroughputMops, leaves.Bottleneck, spines.ThroughputMops)
	}
}

func TestServiceResumesAfterTheSwitchFails(t *testing.T) {
	for _, scheme := range []string{"switchkv", "netcache", "pegasus"} {
		r := runRack(t, "rack", "rack.scheme="+scheme, "rack.servers=8", "workload.load=300Kops", "workload.put=0.2", "rack.retries=0",
			"rack.duration=100ms", "rack.timeline_step=10ms", "rack.switch_fails_at=30ms", "rack.switch_downtime=10ms")
		if down, later := r.Timeline[3].ThroughputMops, r.Timeline[8].ThroughputMops; down > 0.003 || later < 0.28 {
			t.Errorf("%s: %g Mops while the switch is down, and %g later", scheme, down, later)
		}
	}
}

func TestKVDirectBackEndsGiveNoWrongAnswer(t *testing.T) {
	for _, scheme := range []string{"none", "switchkv", "netcache", "pegasus"} {
		t.Run(scheme, func(t *testing.T) {
			sets := slices.Concat(hostile(scheme, 1), strings.Fields(`rack.backend=kvdirect rack.servers=8 host.memory=1MiB nicdram.size=64KiB nicdram.dispatch_ratio=0.5
				workload.delete=0.05 workload.put_size=12B+24B+40B+300B rack.duration=20ms`))
			r, history := runHostile(t, sets)
			if !r.Linearizable || !linearizable(t, history) || r.AccessesPerOp == 0 || answered(r) < 0.95 || scheme != "none" && r.HotSetChanges == 0 {
				t.Errorf("linearizable %v, %g accesses, %g answered, %d changes: %q", r.Linearizable, r.AccessesPerOp, answered(r), r.HotSetChanges, r.Warnings)
			}
		})
	}
}

func TestAKVDirectBackEndIsBoundByItsPortOrElseByItsNIC(t *testing.T) {
	sets := strings.Fields("rack.backend=kvdirect rack.servers=1 rack.saturation=loss rack.link_buffer=16KiB rack.queue=256 workload.keys=2000 workload.skew=0 host.memory=4MiB nicdram.size=0 sim.ops=20000")
	port := runRack(t, "rack", sets...)
	near(t, "the throughput", port.ThroughputMops, 40e3/(244*8), 0.02)
	clock := runRack(t, "rack", append(sets, "kvproc.clock=10MHz")...)
	near(t, "the throughput at 10 MHz", clock.ThroughputMops, 10.0/3, 0.05) // a pair takes three cycles of the datapath
	if port.Bottleneck != "network" || clock.Bottleneck != "kvproc.clock" {
		t.Errorf("the bottlenecks are %s and %s", port.Bottleneck, clock.Bottleneck)
	}
}

func TestAResultDependsOnlyOnItsConfig(t *testing.T) {
	for _, scheme := range []string{"switchkv", "netcache", "pegasus"} {
		for _, sets := range [][]string{hostile(scheme, 5), {"rack.scheme=" + scheme, "rack.servers=4", "rack.cache_items=20", "workload.put=0.1", "sim.ops=20000"}} {
			c, err := experiment.Of(configs.Load("rack", sets...))
			if err != nil {
				t.Fatal(err)
			}
			// The second run has the first's settled config, and is watched.
			var texts []string
			for _, opts := range []harness.Options{{}, {Progress: func(string, float64) {}, History: &strings.Builder{}}} {
				r, err := runner.Run(t.Context(), c, opts)
				if err != nil {
					t.Fatal(err)
				}
				text, _ := json.Marshal(r)
				c, texts = r.Config, append(texts, string(text))
			}
			if texts[0] != texts[1] {
				t.Errorf("%s:\n%s\n%s", scheme, texts[0], texts[1])
			}
		}
	}
}

func TestAWarmStartLeavesTheNICsNoBacklog(t *testing.T) {
	latency := func(items string) float64 {
		return runRack(t, "rack", "rack.backend=kvdirect", "rack.servers=4", "workload.keys=20000", "rack.scheme=pegasus", "workload.load=70Mops",
			"sim.ops=5000", "sim.measure=whole", "rack.cache_items="+items).Latency.Mean
	}
	near(t, "the latency with 2,000 copies on each server", latency("2000"), latency("100"), 0.1)
}
