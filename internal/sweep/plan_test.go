package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// quick returns a config whose points take a few milliseconds, with an axis for each KEY=VALUES.
func quick(t testing.TB, vary ...string) *experiment.Config {
	t.Helper()
	c, err := experiment.Of(configs.Load("dma", "sim.ops=200", "sim.measure=whole"))
	check(t, err)
	return varied(t, c, vary...)
}

func varied(t testing.TB, c *experiment.Config, vary ...string) *experiment.Config {
	t.Helper()
	for _, text := range vary {
		axis, err := experiment.ParseAxis(text, "--vary")
		check(t, err)
		c.Sweep.Add(axis)
	}
	return c
}

func planOf(t testing.TB, c *experiment.Config) *Plan {
	t.Helper()
	p, err := NewPlan(t.Context(), c, nil)
	check(t, err)
	return p
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestListsAndRangesGiveEachValueOnce(t *testing.T) {
	for vary, want := range map[string]string{
		"pcie.tags=32..512*2":                 "32 64 128 256 512",
		"pcie.tags=64,0x1p6,6.4e1,1..3":       "64 1 2 3",
		"pcie.tags=1..5*1.5":                  "1 2 3",
		"pcie.tags=1e+1..3e+1+1e+1":           "10 20 30",
		"pcie.tags=512..2048*2":               "512 1024 2048",
		"pcie.lanes=2..12":                    "2 4 8",
		"workload.put=0..0.3+0.1":             "0 0.1 0.2 0.3",
		"dma.size=512..1KiB*2,1024B":          "512B 1KiB",
		"kvproc.clock=500MHz..1.5GHz+0.5GHz":  "500MHz 1GHz 1.5GHz",
		"host.read_latency=0ns .. 1us + .5us": "0ns 500ns 1us",
		"workload.kv_size=10B,62B,10B+62B":    "10B 62B 10B:1+62B:1",
		"workload.kv_size=10B..18B+4B":        "10B 14B 18B",
		"workload.load=PEAK,25%..50%+25%":     "peak 25% 50%",
		"workload.load=1Mops..4Mops*2":        "1Mops 2Mops 4Mops",
		"nicdram.dispatch_ratio=auto,0..1+1":  "auto 0 1",
		"kvproc.out_of_order=on,true,No":      "true false",
	} {
		var got []string
		for _, v := range planOf(t, quick(t, vary)).axes[0].values {
			got = append(got, v.text)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gives %v, want %s", vary, got, want)
		}
	}
}

func TestWhatCannotBeReadStopsThePlan(t *testing.T) {
	for vary, want := range map[string]string{
		"pcie.tags=32,many":            `"many" is not a number`,
		"pcie.tags=1.5":                "not a whole number",
		"pcie.tags=NaN":                "not a number",
		"dma.op=read,wirte":            "not one of",
		"kvproc.clock=200":             "needs a unit",
		"pcie.tags=64..32":             "runs downwards",
		"pcie.tags=1..8+0":             "more than 0",
		"pcie.tags=0..8*2":             "start above 0",
		"pcie.tags=1..8*1":             "more than 1",
		"pcie.tags=1..":                "a range is",
		"workload.put=0..1":            "needs a step, as 0..1+0.25",
		"kvproc.out_of_order=0..1":     "can't start a range",
		"seed=1..9000000000000":        "9000000000000 points",
		"workload.put=0..1e300+1e-300": "--sample",
	} {
		if _, err := NewPlan(t.Context(), quick(t, vary), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", vary, err, want)
		}
	}
}

func TestASampleHasOnePointInEachSliceOfEachAxis(t *testing.T) {
	const n = 20
	c := quick(t, "pcie.tags=1..1000", "pcie.link_delay=0ns..1us", "seed=0..999999999999")
	c.Sweep.Sample = n
	p := planOf(t, c)
	for axis, end := range []float64{1001, 1.001e6, 1e12} {
		hit := map[int]bool{}
		for d := range p.designs {
			hit[int(p.value(d, axis).number/end*n)] = true
		}
		// A value is rounded to the axis's step, which may move it over a slice's edge.
		if p.designs != n || len(hit) < n-1 {
			t.Errorf("%d designs lie in %d of %d slices of axis %d", p.designs, len(hit), n, axis)
		}
	}
	if again := planOf(t, c); !slices.Equal(again.points, p.points) {
		t.Error("the same config drew another sample")
	}
}

func TestASampleOfASmallGridHasNoRepeats(t *testing.T) {
	for ask, want := range map[int]int{11: 11, 12: 12, 500: 12} {
		c := quick(t, "pcie.tags=1..4", "pcie.gen=1..3")
		c.Sweep.Sample = ask
		p, names := planOf(t, c), map[string]bool{}
		for i := range p.Len() {
			names[p.name(i)] = true
		}
		if p.Len() != want || len(names) != want {
			t.Errorf("--sample %d gives %d points, %d of them different; want %d", ask, p.Len(), len(names), want)
		}
	}
}

func TestShardsDivideThePointsEvenly(t *testing.T) {
	p := planOf(t, quick(t, "pcie.tags=0..10"))
	for n := 1; n <= 12; n++ {
		var all []int
		for i := 1; i <= n; i++ {
			jobs := p.Jobs(Shard{i, n})
			if len(jobs) < 10/n || len(jobs) > 10/n+1 {
				t.Errorf("shard %d/%d has %d of 10 points", i, n, len(jobs))
			}
			for _, job := range jobs {
				all = append(all, job.index)
			}
		}
		if slices.Sort(all); fmt.Sprint(all) != "[1 2 3 4 5 6 7 8 9 10]" {
			t.Errorf("%d shards hold %v", n, all)
		}
	}
}

func TestTheFrontIsWhatNothingBeats(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scores := rapid.SliceOf(rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, 2, 3}), 3, 3)).Draw(t, "scores")
		var all, want []int
		for i, a := range scores {
			all = append(all, i)
			if !slices.ContainsFunc(scores, func(b []float64) bool { return b[0] >= a[0] && b[1] >= a[1] && b[2] >= a[2] && !slices.Equal(a, b) }) {
				want = append(want, i)
			}
		}
		if got := slices.Sorted(slices.Values(front(all, func(i int) []float64 { return scores[i] }))); !slices.Equal(got, want) {
			t.Fatalf("the front is %v, want %v", got, want)
		}
	})
}

func TestAnIntervalIsStudents(t *testing.T) {
	// The deviation is sqrt(2.5), and t is 2.776 for 4 degrees of freedom: 2.776 × sqrt(2.5/5) = 1.963.
	if e := estimateOf([]float64{1, 2, 3, 4, 5}); e.mean != 3 || math.Abs(e.margin-1.963) > 0.005 {
		t.Errorf("got %v", e)
	}
}

func FuzzAnyAxisOrConditionIsReadOrRefused(f *testing.F) {
	for _, key := range []string{"pcie.tags", "pcie.lanes", "dma.size", "kvproc.clock", "workload.load", "workload.kv_size", "workload.put"} {
		f.Add(key+"=1..64*2,4B..1KiB+3B,1%..9%", key+"<=8")
		f.Add(key+"=-1e308..1e308", "cost>0")
	}
	f.Fuzz(func(t *testing.T, vary, require string) {
		axis, err := experiment.ParseAxis(vary, "--vary")
		if err != nil || axis.Key == "workload.trace" {
			return
		}
		c := quick(t)
		c.Sweep = experiment.Sweep{Vary: []experiment.Axis{axis}, Sample: 5, Require: []string{require}}
		if p, err := NewPlan(t.Context(), c, nil); err == nil && (p.Len() < 1 || p.Len() > 5) {
			t.Errorf("a sample of 5 has %d points", p.Len())
		}
	})
}
