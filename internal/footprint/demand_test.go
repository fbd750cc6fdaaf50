package footprint_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func TestOperationsThatWaitOnALargeValueAreCounted(t *testing.T) {
	for text, peak := range map[string]float64{ // MiB, measured on Linux x86-64
		"a,SET,1000000,40,20\nb,GET,1000000,40,20\n": 64,
		"a,SET,1000000,40,20\n":                      58,
		"b,GET,1000000,40,20\n":                      41,
		"a,SET,100000,1000,20\n":                     59,
		"a,GET,100000,1000,20\n":                     31,
		"a,GET,10,1,20\n":                            27,
	} {
		c, err := experiment.Of(configs.Load(""))
		if err != nil {
			t.Fatal(err)
		}
		c.Workload.Trace = filepath.Join(t.TempDir(), "trace.csv")
		if err := os.WriteFile(c.Workload.Trace, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		c.Sim.Scale = hw.Fixed(c.Scale())
		d, err := footprint.Survey(t.Context(), c, nil)
		if err != nil {
			t.Fatal(err)
		}
		need, err := footprint.CheckDemand(c, d)
		mebibytes := float64(need) / float64(hw.MiB)
		t.Logf("%q: %.0f MiB, for a peak of %g", text, mebibytes, peak)
		if err != nil || mebibytes < 0.8*peak || mebibytes > 1.25*peak {
			t.Errorf("%q: the estimate is not near the peak: %v", text, err)
		}
	}
}

func TestDistinctKeysAreWhatTheWorkloadDraws(t *testing.T) {
	for _, distribution := range []string{"zipf", "uniform"} {
		const keys, draws = 100_000, 50_000
		c, err := experiment.Of(configs.Load(""))
		if err != nil {
			t.Fatal(err)
		}
		w := &c.Workload
		w.Distribution, w.Keys = distribution, hw.Fixed[int64](keys)
		source, err := workload.Open(w, workload.Setting{Seed: 1, Scale: 1, Memory: hw.GiB})
		if err != nil {
			t.Fatal(err)
		}
		stream, seen := source.Stream("run"), map[uint64]bool{}
		for op, i := (workload.Op{}), 0; i < draws && stream.Next(&op); i++ {
			seen[op.Key] = true
		}
		if ratio := footprint.Distinct(w, keys, draws) / float64(len(seen)); ratio < 0.97 || ratio > 1.03 {
			t.Errorf("%s: the estimate is %.3f times the %d keys drawn", distribution, ratio, len(seen))
		}
	}
}
