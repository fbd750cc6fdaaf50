package sweep

import (
	"context"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/report/browsertest"
)

// serverSweep is on the paper's NIC with every default, or with -short on a small one.
func serverSweep(b *testing.B, vary ...string) *experiment.Config {
	var sets []string
	if testing.Short() {
		sets = []string{"sim.scale=16384", "sim.ops=2000"}
	}
	c, err := experiment.Of(configs.Load("", sets...))
	check(b, err)
	return varied(b, c, vary...)
}

func timed(b *testing.B, c *experiment.Config, workers int) time.Duration {
	start, f := time.Now(), folderAt(b, b.TempDir())
	complete(b, f, planOf(b, c), Workers{Count: workers})
	took := time.Since(start)
	for _, row := range rowsOf(b, f.path(ResultsFile)) {
		if row["status"] != string(OK) {
			b.Fatal(row["reason"])
		}
	}
	return took
}

func BenchmarkTwoJobsAgainstOne(b *testing.B) {
	c := serverSweep(b, "pcie.tags=16..128+16", "pcie.gen=3..5", "pcie.lanes=8,16")
	var one, two time.Duration
	for b.Loop() {
		one, two = one+timed(b, c, 1), two+timed(b, c, 2)
	}
	b.ReportMetric(one.Seconds()/two.Seconds(), "speedup")
}

func BenchmarkHundredPCIePoints(b *testing.B) {
	c := serverSweep(b, "pcie.tags=16..256*2", "pcie.gen=1..5", "pcie.lanes=2..16")
	var took time.Duration
	for b.Loop() {
		took = timed(b, c, 2)
	}
	b.ReportMetric(took.Seconds(), "s/sweep")
}

// BenchmarkTenThousandPoints compares the live heap with that of a sweep a tenth the size, and opens the report.
func BenchmarkTenThousandPoints(b *testing.B) {
	for b.Loop() {
		small, _ := peakHeap(b, quick(b, "pcie.tags=1..100", "dma.size=8..80+8"))
		large, f := peakHeap(b, quick(b, "pcie.tags=1..100", "dma.size=8..800+8"))
		b.ReportMetric(small, "MiB-at-1000")
		b.ReportMetric(large, "MiB-at-10000")
		page, rows := read(b, f.path(ReportFile)), 0
		b.ReportMetric(float64(len(page))/(1<<20), "MiB-report")
		browsertest.Eval(b, []byte(page), `return document.querySelectorAll("tbody tr").length`, &rows)
		b.ReportMetric(float64(rows), "rows-shown")
	}
}

func peakHeap(b *testing.B, c *experiment.Config) (mebibytes float64, f *Folder) {
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	var peak atomic.Uint64
	runtime.GC()
	go func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
			metrics.Read(live)
			peak.Store(max(peak.Load(), live[0].Value.Uint64()))
		}
	}()
	f = folderAt(b, b.TempDir())
	complete(b, f, planOf(b, c), Workers{Count: 2})
	return float64(peak.Load()) / (1 << 20), f
}
