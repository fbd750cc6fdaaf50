package sweep

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
)

func computeIn(f *Folder) Compute {
	return func(ctx context.Context, p *Plan, jobs []Job) error {
		missing, err := f.Missing(ctx, p, jobs)
		if err != nil {
			return err
		}
		return f.Compute(ctx, p, missing, Workers{})
	}
}

// answered does all that the sweep command does, and returns the table.
func answered(t testing.TB, f *Folder, c *experiment.Config) *Table {
	t.Helper()
	compute := computeIn(f)
	p, err := f.Settle(t.Context(), planOf(t, c), compute, nil)
	check(t, err)
	check(t, compute(t.Context(), p, p.Jobs(Whole)))
	table, _, err := f.Publish(t.Context(), p, compute, nil)
	check(t, err)
	return table
}

func loaded(t testing.TB, line string, vary ...string) *experiment.Config {
	t.Helper()
	words := strings.Fields(line)
	c, err := experiment.Of(configs.Load(words[0], words[1:]...))
	check(t, err)
	return varied(t, c, vary...)
}

// pretend replaces the model by a function that fills in a result.
func pretend(t *testing.T, fill func(c *experiment.Config, r *results.Result)) {
	replace(t, &runPoint, func(_ context.Context, c *experiment.Config, _ harness.Options) (*results.Result, error) {
		r := &results.Result{Schema: results.Schema, Config: c, Ops: 1000}
		fill(c, r)
		return r, nil
	})
}

func TestABoundMayHaveTheUnitOfItsColumn(t *testing.T) {
	for text, want := range map[string]float64{
		"latency_us.p99<10us": 10, "latency_us.p50<500ns": 0.5, "latency_by_op_us.get.p99 <= 1 ms": 1000, "latency_us.p99<7": 7,
		"throughput_mops>=1.5Gops": 1500, "throughput_mops>=100Kops": 0.1, "payload_gbps>2GB/s": 2, "cache_hit_ratio>60%": 0.6,
		"cost.dram_gib<=512MiB": 0.5, "cost.onchip_bits<1KiB": 8192, "cost.network_gbps<=100Gbps": 100,
	} {
		if c, err := parseCondition(text, nil); err != nil || c.bound != want {
			t.Errorf("%s has the bound %v, want %v (%v)", text, c.bound, want, err)
		}
	}
	for _, text := range []string{"latency_us.p99<10Mops", "throughput_mops>10us", "cost<3GiB", "payload_gbps>2Gbps"} {
		if c, err := parseCondition(text, nil); err == nil {
			t.Errorf("%s has the bound %v", text, c.bound)
		}
	}
}

func TestGoalsThatNameALatencyGetAnOpenLoop(t *testing.T) {
	for _, tc := range []struct{ require, maximize, minimize, load, slo string }{
		{"throughput_mops>=50", "", "", "peak", "none"},
		{"throughput_mops>=40,throughput_mops>=50,latency_us.p999<9", "", "", "50Mops", "none"},
		{"throughput_mops>50,latency_us.p99<9", "", "", "50.05Mops", "none"},
		{"latency_us.p99<9,latency_us.p99<2500ns", "", "", "peak", "2.5us"},
		{"throughput_mops>=50,latency_us.p99<9", throughput, "", "peak", "9us"},
		{"", throughput, tail, "70%", "none"},
		{"throughput_mops>=50", throughput, tail, "50Mops", "none"},
		{"latency_us.p50<9", "", "", "70%", "none"},
	} {
		c := quick(t, "pcie.tags=8,16")
		c.Sweep.Require, c.Sweep.Maximize, c.Sweep.Minimize = strings.Fields(tc.require), strings.Fields(tc.maximize), strings.Fields(tc.minimize)
		base := planOf(t, c).base
		if load, _ := base.Get(loadKey); load != tc.load || base.Workload.SLO.String() != tc.slo {
			t.Errorf("%+v: the load is %s, and the SLO %v", tc, load, base.Workload.SLO)
		}
	}
}

func TestARankingByLatencyAloneOffersAllDesignsOneLoad(t *testing.T) {
	// At the peak the design with more tags has the longer queue. Eight tags carry about 7 Mops.
	c := loaded(t, "dma sim.ops=4000", "pcie.tags=8,256")
	c.Sweep.Minimize = []string{tail}
	table := answered(t, folderAt(t, t.TempDir()), c)
	few, many := table.designs[0], table.designs[1]
	if few.offered != many.offered || math.Abs(few.offered-5) > 0.5 || len(table.front) != 1 || table.front[0] != 1 {
		t.Errorf("they are offered %v and %v Mops, and the front is %v", few.offered, many.offered, table.front)
	}
}

func TestAClosedLoopsLatencyMeetsNoCondition(t *testing.T) {
	c := loaded(t, "dma sim.ops=2000", "workload.load=peak,10Mops", "pcie.tags=64,128")
	c.Sweep.Require = []string{"latency_us.p99<1s"}
	f := folderAt(t, t.TempDir())
	answered(t, f, c)
	if got := columnOf(t, f, "meets"); got != "false|false|true|true" {
		t.Errorf("meets is %s", got)
	}
}

func TestAFailedOperationIsLate(t *testing.T) {
	// A rack may lose 0.5% and not be lossy. Those are the slowest, so its 99.9th percentile is among them.
	pretend(t, func(_ *experiment.Config, r *results.Result) {
		r.FailedOps, r.Latency, r.LatencyWithFailures = 5, results.Latency{Mean: 5, P99: 10, P999: 12}, map[string]float64{"p99": 11}
	})
	for require, want := range map[string]bool{
		"latency_us.p99<=11": true, "latency_us.p99<=10": false, "latency_us.p999<1s": false, "latency_us.mean<1s": false,
	} {
		c := loaded(t, "rack workload.load=1Mops", "rack.servers=16")
		c.Sweep.Require = []string{require}
		if got := answered(t, folderAt(t, t.TempDir()), c).designs[0].meets; got != want {
			t.Errorf("%s is met: %v", require, got)
		}
	}
}

func TestAWinnerByLuckLosesWhenItRunsAgain(t *testing.T) {
	pretend(t, func(c *experiment.Config, r *results.Result) {
		r.ThroughputMops = float64(c.PCIe.Tags)
		if c.Seed == 1 {
			r.ThroughputMops += 2.5
		}
	})
	c, f := quick(t, "pcie.tags=10,48..51"), folderAt(t, t.TempDir())
	c.Sweep.Require = []string{"throughput_mops>=50"}
	answer := strings.Join(answered(t, f, c).answer(), " ")
	for name, want := range map[string]string{
		"cheapest": "false|false|false|true|false", "meets": "false|false|false|true|true", "confirmed": "|false|false|true|",
	} {
		if got := columnOf(t, f, name); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
	if !strings.Contains(answer, "The first answer, pcie.tags=48, did not hold") {
		t.Error(answer)
	}
}

// In a store of 16 MiB the cache hits less often than at full size, so more operations wait for PCIe.
func TestAtASafeScaleASmallerStationIsEnough(t *testing.T) {
	c := loaded(t, "gen5-400gbe sim.scale=4096 sim.ops=60000 kvproc.clock=1.1GHz pcie.read_cycles=1", "kvproc.max_in_flight=1024,2048")
	c.Sweep.Require = []string{"throughput_mops>=1000"}
	table := answered(t, folderAt(t, t.TempDir()), c)
	if c := table.confirmation; c == nil || c.first != 1 || table.cheapest != 0 {
		t.Error(table.answer())
	}
}
