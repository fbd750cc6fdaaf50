package footprint_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
)

func TestOperationsThatWaitOnALargeValueAreCounted(t *testing.T) {
	for text, peak := range map[string]float64{ // MiB, measured on Linux x86-64
		"a,SET,1000000,40,20\nb,GET,1000000,40,20\n": 141,
		"a,SET,1000000,40,20\n":                      128,
		"b,GET,1000000,40,20\n":                      75,
		"a,SET,100000,1000,20\n":                     154,
		"a,GET,100000,1000,20\n":                     80,
		"a,GET,10,1,20\n":                            33,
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
