package rack_test

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/results"
)

// outage is 100 steps of 1 ms, in which a part is down from 30 ms and noticed at 35.
func outage(t *testing.T, more string) *results.Result {
	t.Helper()
	return runRack(t, "rack", strings.Fields(`rack.servers=4 workload.keys=1000 workload.load=200Kops rack.cache_items=30 rack.retries=0
		rack.duration=100ms rack.failure.at=30ms rack.failure.detection=5ms rack.rule_rate=100Kops rack.switchkv.lease=20ms
		rack.switchkv.report_period=5ms rack.switchkv.min_count=1 `+more)...)
}

// during returns the share of the requests that were answered between two times in ms, and the share of those that hit.
func during(r *results.Result, from, to int) (answered, hits float64) {
	var offered float64
	for _, s := range r.Timeline[from:to] {
		offered, answered, hits = offered+s.OfferedMops, answered+s.ThroughputMops, hits+s.ThroughputMops*s.HitRatio
	}
	return answered / offered, hits / answered
}

func TestADeadServerCostsItsKeysUntilItIsBack(t *testing.T) {
	r := outage(t, "workload.skew=0 rack.failure.part=server rack.failure.index=2 rack.failure.downtime=40ms")
	down, _ := during(r, 31, 69)
	back, _ := during(r, 72, 100)
	near(t, "the share answered while it is down", down, 0.75, 0.05)
	near(t, "the share answered later", back, 1, 0.01)
	if s := r.Timeline[50]; s.Down != "server 2" || s.ServerLoad[2] != 0 || s.ServerLoad[1] == 0 || s.Unanswered == 0 || r.Timeline[80].Down != "" {
		t.Errorf("a step of the outage is %+v", s)
	}
}

func TestPegasusSteersItsReplicatedKeysAroundADeadServer(t *testing.T) {
	for _, policy := range []string{"predicted", "reported", "random", "weighted"} {
		r := outage(t, "rack.scheme=pegasus workload.keys=8 workload.put=0.01 rack.failure.part=server rack.pegasus.policy="+policy)
		unnoticed, _ := during(r, 31, 35)
		noticed, _ := during(r, 50, 100)
		if unnoticed > 0.9 || noticed < 0.99 {
			t.Errorf("%s: %g are answered before the failure is noticed, and %g after", policy, unnoticed, noticed)
		}
	}
}

func TestWritesWaitOutADeadCacheNodesLeasesAndItFillsAgain(t *testing.T) {
	for _, scheme := range []string{"switchkv", "lookaside"} {
		r := outage(t, "workload.put=0.1 rack.failure.part=cache rack.failure.downtime=30ms rack.scheme="+scheme)
		_, before := during(r, 0, 30)
		unnoticed, _ := during(r, 31, 35)
		expired, hits := during(r, 56, 60) // a term after the failure was noticed
		_, refilled := during(r, 90, 100)
		if unnoticed > 0.6 || expired < 0.97 || hits > 0 || refilled < 0.8*before || r.Counters["leases_waited_out"] == 0 {
			t.Errorf("%s: %g answered at first, then %g with %g hits; hits go from %g to %g; %v", scheme, unnoticed, expired, hits, before, refilled, r.Counters)
		}
	}
}

func TestAChainOutlivesARack(t *testing.T) {
	const racks = "rack.scheme=pegasus rack.racks=3 workload.skew=0 workload.put=0.5 rack.failure.part=rack rack.failure.index=1 "
	alone, _ := during(outage(t, racks), 40, 100)
	near(t, "the share answered without chains", alone, 2.0/3, 0.05)
	r := outage(t, racks+"rack.chain=2")
	unnoticed, _ := during(r, 31, 35)
	noticed, _ := during(r, 40, 100)
	// The rack is the tail for a third of the reads, and in the chains of two thirds of the writes.
	near(t, "the share answered at first", unnoticed, 0.5, 0.12)
	near(t, "the share answered later", noticed, 1, 0.01)
}

// failures gives each kind of failure in a hostile rack. A part is down for longer than a request waits, or only briefly.
var failures = []string{
	"rack.failure.part=server rack.failure.downtime=900us",
	"rack.failure.part=server rack.failure.index=1 rack.failure.downtime=10us",
	"rack.failure.part=server rack.failure.index=2",
	"rack.failure.part=rack rack.racks=2 rack.failure.downtime=300us",
	"rack.failure.part=cache rack.failure.downtime=900us",
	"rack.failure.part=cache rack.failure.downtime=10us",
	"rack.failure.part=cache",
	"rack.failure.part=rack rack.racks=2 rack.chain=2",
	"rack.failure.part=rack rack.racks=3 rack.chain=3 rack.failure.index=1",
	"rack.failure.part=server rack.racks=3 rack.chain=2 rack.failure.downtime=900us",
}

const hostileFailure = " rack.failure.at=2500us rack.failure.detection=100us"

func TestHistoriesStayLinearizableThroughFailures(t *testing.T) {
	for _, scheme := range []string{"none", "lookaside", "switchkv", "netcache", "pegasus"} {
		for _, failure := range failures {
			hasCache := scheme == "lookaside" || scheme == "switchkv"
			if strings.Contains(failure, "=cache") && !hasCache || strings.Contains(failure, "chain") && scheme != "pegasus" {
				continue
			}
			for seed := range *seeds / 16 {
				sets := append(hostile(scheme, seed), twists(seed<<1&0b101110)...) // not those with switch failures or racks of their own
				r, history := runHostile(t, append(sets, strings.Fields(failure+hostileFailure)...))
				if !r.Linearizable || !linearizable(t, history) || r.Timeline[0].Down == "" || answered(r) < 0.5 {
					t.Fatalf("%s, seed %d, %s: %g answered, %q", scheme, seed, failure, answered(r), r.Warnings)
				}
			}
		}
	}
}

func TestAnOutageCostsTheSameAtAnyRateScale(t *testing.T) {
	// Clients try for 11 ms in all, so of the 40 ms that a quarter of the keys are away, the first 30 cost their requests.
	const sets = "workload.skew=0 rack.failure.part=server rack.failure.downtime=40ms rack.retries=10 rack.timeout=1ms workload.load=2Mops rack.server_rate=10Mops "
	for _, scale := range []string{"1", "5"} {
		r := outage(t, sets+"rack.rate_scale="+scale)
		near(t, "the share that failed at scale "+scale, float64(r.FailedOps)/float64(r.Ops), 0.25*0.3, 0.15)
		// The others of the outage wait 5.5 ms on average, and are 2.5% of the 92.5% that are answered.
		near(t, "their part of the mean latency at scale "+scale, r.LatencyByStage["timeouts"], 5500*0.025/0.925, 0.2)
	}
}

func TestALostCopyOfAWriteIsNoTimeout(t *testing.T) {
	// Every write goes to all four servers, so the three that live answer it.
	r := outage(t, "rack.scheme=pegasus workload.keys=8 workload.put=0.05 rack.pegasus.replication=1000 rack.failure.part=server "+
		"rack.failure.detection=1s rack.retries=1 rack.rate_scale=100 rack.server_rate=10Mops workload.load=4Mops")
	if put := r.LatencyByOp["put"]; put.P99 == 0 || put.P99 > 2*put.P50 {
		t.Errorf("writes take %+v", put)
	}
}
