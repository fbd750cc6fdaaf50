package rack_test

import (
	"strings"
	"testing"
)

func oneServer(more string) []string {
	return strings.Fields("rack.servers=1 rack.queue=1000 workload.load=50Kops sim.ops=60000 " + more)
}

func TestSpreadAndCoresGiveTheWaitOfQueueingTheory(t *testing.T) {
	// At half load, Pollaczek and Khinchine give a wait of (1 + spread^2)/2 services. The stack adds 7 us.
	for sets, want := range map[string]float64{
		"rack.service_spread=1":                   10 + 10 + 7,
		"rack.service_spread=0.5":                 6.25 + 10 + 7,
		"rack.cores=4":                            20 + 40 + 7,
		"rack.stack_spread=1":                     5 + 10 + 7,
		"rack.front=limiter workload.load=90Kops": 0.05 + 1 + 7, // cores ten times as fast, at 9% load
	} {
		near(t, sets, runRack(t, "rack", oneServer(sets)...).LatencyByStage["server"], want, 0.03)
	}
}

func TestAStacksSpreadIsUniform(t *testing.T) {
	r := runRack(t, "rack", oneServer("rack.server_rate=1Gops rack.server_latency=1ms rack.stack_spread=0.5")...)
	near(t, "p99", r.Latency.P99, 1490+9, 0.01)
}

func TestAnOverloadedServerServesWhatItsCostsAllow(t *testing.T) {
	for sets, kops := range map[string]float64{
		"rack.front=limiter":                   100,
		"rack.write_cost=3 workload.put=0.5":   50,
		"rack.server_bandwidth=102.4Mbps":      50, // 128 B take 10 us more
		"rack.key_rate=20Kops workload.keys=1": 20,
	} {
		r := runRack(t, "rack", oneServer("rack.queue=32 workload.load=150Kops sim.ops=20000 "+sets)...)
		near(t, sets, 1000*r.ThroughputMops, kops, 0.02)
	}
}

func TestALookAsideMissPaysTheClientsTurnaround(t *testing.T) {
	sets := oneServer("rack.scheme=lookaside rack.cache_items=0 sim.ops=2000 workload.load=1Kops")
	plain, slow := runRack(t, "rack", sets...), runRack(t, "rack", append(sets, "rack.client_turnaround=40us")...)
	near(t, "the difference", slow.Latency.Mean-plain.Latency.Mean, 40, 0.01)
}

func TestWritesToACachedKeyOverlap(t *testing.T) {
	// One write for each round trip to the cache would be 50 Kops.
	r := runRack(t, "rack", oneServer("rack.scheme=switchkv workload.keys=1 workload.put=1 workload.load=90Kops")...)
	if r.FailedOps > 0 || r.Latency.Mean > 100 {
		t.Errorf("%d writes failed, and they took %g us", r.FailedOps, r.Latency.Mean)
	}
}

func TestALeaseOutlastsAStreamOfWrites(t *testing.T) {
	r := runRack(t, "rack", oneServer("rack.scheme=switchkv workload.keys=1 workload.put=0.5 workload.load=170Kops rack.switchkv.lease=1ms")...)
	if r.CacheHitRatio < 0.99 || r.Counters["leases_waited_out"] > 0 {
		t.Errorf("%g of the GETs hit, with %v", r.CacheHitRatio, r.Counters)
	}
}

func TestWeightsUseUnequalServersAndTurnsDoNot(t *testing.T) {
	sets := []string{"rack.servers=8", "rack.slow_servers=0.5", "rack.slo=1ms", "sim.ops=30000"}
	// Four servers of 100 Kops and four of 50; equal turns fill the slow ones at 400.
	near(t, "weighted", runRack(t, "pegasus", append(sets, "rack.pegasus.policy=weighted")...).ThroughputMops, 0.6, 0.05)
	near(t, "random", runRack(t, "pegasus", append(sets, "rack.pegasus.policy=random")...).ThroughputMops, 0.4, 0.1)
}

func TestStatedRanksDecideWhichHotKeysAreTooLargeToCache(t *testing.T) {
	// Three keys at Zipf 1 have 6, 3 and 2 elevenths of the requests.
	for ranks, hits := range map[string]float64{"1": 5.0 / 11, "2": 8.0 / 11, "1+3": 3.0 / 11} {
		r := runRack(t, "netcache-emulated", "rack.large_ranks="+ranks, "workload.keys=3", "workload.skew=1", "workload.load=50Kops", "sim.ops=20000")
		near(t, ranks, r.CacheHitRatio, hits, 0.04)
	}
}

func TestSwitchKVCachesNoMoreKeysThanItsCacheNodeCanServe(t *testing.T) {
	// Back ends of 1.6 Mops and a cache node of 0.4 are both full when a fifth of the requests hit.
	r := runRack(t, "rack", "rack.scheme=switchkv", "rack.servers=16", "rack.cache_rate=400Kops", "rack.saturation=loss", "sim.ops=40000")
	near(t, "the hit ratio", r.CacheHitRatio, 0.2, 0.05)
}

func TestSwitchKVsOwnCacheSizeIsAsGoodAsAny(t *testing.T) {
	for _, c := range []struct{ why, sets, items string }{
		{"few keys, so it matters which of them share a back end", "workload.keys=50", "35 45 50"},
		{"writes load the cache node too", "rack.cache_rate=400Kops workload.put=0.3", "30 100"},
		{"the back ends' links bind", "rack.server_rate=1Mops network.rate=200Mbps rack.cache_link=40Gbps rack.cache_rate=800Kops rack.link_buffer=16KiB", "1000"},
	} {
		sets := strings.Fields("rack.servers=16 sim.ops=30000 " + c.sets)
		own := runRack(t, "switchkv", sets...)
		for items := range strings.FieldsSeq(c.items) {
			if r := runRack(t, "switchkv", append(sets, "rack.cache_items="+items)...); r.ThroughputMops > 1.03*own.ThroughputMops {
				t.Errorf("%s: %s keys give %g Mops, and its own %v give %g", c.why, items, r.ThroughputMops, own.Config.Rack.CacheItems, own.ThroughputMops)
			}
		}
	}
}
