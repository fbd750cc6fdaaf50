package cli

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
)

func TestTheFullestSummaryFitsOneScreenAndKeepsWhatMatters(t *testing.T) {
	asked, err := experiment.Of(configs.Load("", "workload.trace="+strings.Repeat("long", 40)))
	if err != nil {
		t.Fatal(err)
	}
	r := &results.Result{
		Config: asked.Clone(), Ops: 1e9, WrongAnswers: 1234, FailedOps: 1e8, ThroughputMops: 1220.4, PayloadGBps: 0.000123,
		NICLoad: []float64{1, 2}, Latency: results.Latency{Mean: 1e6, P50: 1e6, P95: 1e7, P99: 1e8, P999: 1e9},
		AccessesPerOp: 1000, CacheHitRatio: 1, MergedRatio: 1, Bottleneck: "pcie.tags",
		OpCounts: map[string]int64{}, Trace: map[string]int64{}, Utilization: map[string]float64{},
		LatencyByStage: map[string]float64{}, LatencyByOp: map[string]results.Latency{},
	}
	for name := range bindingWords {
		r.OpCounts[name], r.Trace[name], r.Utilization[name], r.LatencyByStage[name], r.LatencyByOp[name] = 1e8, 1e8, 1, 1e6, r.Latency
	}
	for _, key := range experiment.Keys() {
		if key.Auto && key.Max != "" {
			if err := r.Config.Set(key.Name, key.Max, ""); err != nil {
				t.Fatal(err)
			}
		}
	}
	var b strings.Builder
	writeSummary(&b, asked, r)
	for line := range strings.Lines(b.String()) {
		if len(line) > 80+1 {
			t.Errorf("too wide: %q", line)
		}
	}
	if strings.Count(b.String(), "\n") > 22 || !strings.Contains(b.String(), "1,234 WRONG") || !strings.Contains(b.String(), "come back\n  pcie.tags ") {
		t.Errorf("\n%s", &b)
	}
}
