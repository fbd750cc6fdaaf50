package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"testing"
)

// traceOf writes a trace whose rows come from row, and returns its name.
func traceOf(t testing.TB, rows int, row func(i int) (op string, key, size int)) string {
	var text []byte
	for i := range rows {
		op, key, size := row(i)
		text = fmt.Appendf(text, "%s,key%d,%d\n", op, key, size)
	}
	name := filepath.Join(t.TempDir(), "trace.csv")
	if err := os.WriteFile(name, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

// largeValues is 3,000 keys of 100 KB, which are 286 MiB.
func largeValues(i int) (string, int, int) { return "get", i, 100_000 }

// found runs kvdsim, and returns the group of a pattern in what it printed, and its peak memory in MiB.
func found(t testing.TB, pattern string, args ...string) (group string, peak float64) {
	t.Helper()
	cmd := exec.Command("kvdsim", args...)
	out, err := cmd.CombinedOutput()
	match := regexp.MustCompile(pattern).FindSubmatch(out)
	if match == nil {
		t.Fatalf("%v: %v: no %s in\n%s", args, err, pattern, out)
	}
	return string(match[1]), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}

func estimated(t testing.TB, trace string) float64 {
	text, _ := found(t, `needs up to (\d+) MiB`, "sweep", "--trace", trace, "--vary", "seed=1,2", "--dry-run")
	mebibytes, _ := strconv.ParseFloat(text, 64) // digits
	return mebibytes
}

func TestATracesValuesCountTowardsASweepsMemory(t *testing.T) {
	trace := traceOf(t, 3000, largeValues)
	if need := estimated(t, trace); need < 286 || need > 1.5*286 {
		t.Errorf("a point is rated at %g MiB", need)
	}
	// Two points at once, or one beside the garbage of the last, would hold the values twice.
	_, peak := found(t, `(wrote)`, "sweep", "--trace", trace, "--vary", "seed=1,2", "--jobs", "4", "--memory", "256MiB", "--out", t.TempDir())
	if peak > 2*286 {
		t.Errorf("the sweep held %.0f MiB", peak)
	}
}

func TestTheAdviceOnATraceThatIsTooLargeWorks(t *testing.T) {
	run := []string{"run", "--trace", traceOf(t, 400, largeValues), "--set", "sim.memory_limit=64MiB"}
	higher, _ := found(t, `workload.trace: .* set sim.ops to replay only the start of the trace, or set (sim.memory_limit=\w+)`, run...)
	for _, advice := range []string{"sim.ops=30", higher} {
		found(t, `(every answer was right)`, append(run, "--set", advice)...)
	}
}

// BenchmarkMemoryEstimate reports what --dry-run says of a trace, over the peak of its run.
func BenchmarkMemoryEstimate(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	skewed := func(keys float64) int { return int(math.Pow(keys, rng.Float64())) }
	for name, trace := range map[string]string{
		"large values":   traceOf(b, 3000, largeValues),
		"small and cold": traceOf(b, 400_000, func(i int) (string, int, int) { return "get", i, 30 }),
		"skewed": traceOf(b, 400_000, func(i int) (string, int, int) {
			key := skewed(1e6)
			return []string{"set", "get", "get", "get"}[i%4], key, 40 + key*7919%900
		}),
		"few huge values": traceOf(b, 100_000, func(int) (string, int, int) {
			key := rng.IntN(60_000)
			return "get", key, 100 + 500_000*max(1-key%500, 0)
		}),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, peak := found(b, `(Throughput)`, "run", "--trace", trace)
				b.ReportMetric(peak, "peak-MiB")
				b.ReportMetric(estimated(b, trace)/peak, "estimate/peak")
			}
		})
	}
}
