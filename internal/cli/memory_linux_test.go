package cli

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/kvdsim/kvdsim/internal/testkit"
)

// traceOf writes a trace whose rows come from row, and returns its name.
func traceOf(t testing.TB, rows int, row func(i int) (op string, key, size int)) string {
	text := []byte("op,key,size\n")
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

// largeValues writes 100 KB to each key. A value that is only read would take next to no memory.
func largeValues(i int) (string, int, int) { return "set", i, 100_000 }

// found runs kvdsim, and returns the group of a pattern in what it printed, and its peak memory in MiB.
func found(t testing.TB, pattern string, args ...string) (group string, peak float64) {
	t.Helper()
	// Linux starts a child's peak at its parent's, so that is brought down first.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // without it, a small peak shows too large
	cmd := exec.Command("kvdsim", args...)
	out, err := cmd.CombinedOutput()
	match := regexp.MustCompile(pattern).FindSubmatch(out)
	if match == nil {
		t.Fatalf("%v: %v: no %s in\n%s", args, err, pattern, out)
	}
	return string(match[1]), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}

func estimated(t testing.TB, args ...string) float64 {
	text, _ := found(t, `needs up to (\d+) MiB`, append([]string{"sweep", "--vary", "seed=1,2", "--dry-run"}, args...)...)
	mebibytes, _ := strconv.ParseFloat(text, 64) // digits
	return mebibytes
}

func TestATracesValuesCountTowardsASweepsMemory(t *testing.T) {
	trace := traceOf(t, 3000, largeValues)
	if need := estimated(t, "--trace", trace); need < 286 || need > 1.5*286 { // MiB of values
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

func TestTheAdviceOnARackThatIsTooLargeWorks(t *testing.T) {
	run := arguments("run rack sim.ops=250000 workload.put=1 workload.load=1Mops workload.distribution=uniform sim.memory_limit=64MiB")
	higher, _ := found(t, `sim.ops or rack.duration, or set (sim.memory_limit=\w+)`, run...)
	for _, advice := range []string{"sim.ops=10000", higher} {
		found(t, `(Throughput)`, append(run, "--set", advice)...)
	}
}

// arguments returns the words of a line, with --set before each assignment.
func arguments(line string) (args []string) {
	for _, word := range strings.Fields(line) {
		if strings.Contains(word, "=") {
			args = append(args, "--set")
		}
		args = append(args, word)
	}
	return args
}

func TestASweepThatWritesCountsOneMoreStore(t *testing.T) {
	const store = 256 // MiB, at the default scale
	need := func(line string) float64 { return estimated(t, arguments("workload.kv_size=254B "+line)...) }
	for _, change := range []string{"workload.put=0.5", "faults.dram_flip=1e-6"} {
		if more := need(change) - need(""); more < store || more > 1.1*store {
			t.Errorf("%s adds %g MiB", change, more)
		}
	}
	if alone := need("workload.put=0.5 sim.memory_limit=512MiB"); alone > 512 {
		t.Errorf("a point with no room for a copy is rated at %g MiB", alone)
	}
}

// BenchmarkMemoryEstimate reports what --dry-run says of a sweep, over the peak of that sweep on one core.
func BenchmarkMemoryEstimate(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	fewKeys := func(keys, size int, writes float64) string {
		return "--trace " + traceOf(b, 200_000_000/size, func(int) (string, int, int) {
			return map[bool]string{true: "set", false: "get"}[rng.Float64() < writes], rng.IntN(keys), size
		})
	}
	skewedOf := func(rows int) string {
		var text bytes.Buffer
		name := filepath.Join(b.TempDir(), "skewed.csv")
		if err := errors.Join(testkit.WriteSkewedTrace(&text, rows), os.WriteFile(name, text.Bytes(), 0o600)); err != nil {
			b.Fatal(err)
		}
		return name
	}
	skewed := skewedOf(300_000)
	ycsb := func(properties string) string {
		name := filepath.Join(b.TempDir(), "workload.properties")
		if err := os.WriteFile(name, []byte(strings.ReplaceAll("operationcount=50000 "+properties, " ", "\n")), 0o600); err != nil {
			b.Fatal(err)
		}
		return "--workload " + name
	}
	const nics = "rack rack.backend=kvdirect rack.servers=8 workload.load=20Mops "
	for _, c := range []struct{ name, line string }{
		{"synthetic", "sim.ops=50000 sim.scale=512"},
		{"synthetic with writes", "sim.ops=50000 sim.scale=512 workload.put=0.5"},
		{"YCSB A", ycsb("recordcount=500000 readproportion=0.5 updateproportion=0.5 requestdistribution=zipfian")},
		{"YCSB C", ycsb("recordcount=1000000 readproportion=1 updateproportion=0 requestdistribution=zipfian")},
		{"synthetic and sparse", "sim.ops=100000 workload.keys=500000 workload.kv_size=400B"},
		{"memory", "memory sim.ops=50000"},
		{"skewed trace", "--trace " + skewed},
		{"long skewed trace", "--trace " + skewedOf(2_000_000)},
		{"small and cold", "--trace " + traceOf(b, 400_000, func(i int) (string, int, int) { return "get", i, 30 })},
		{"large values read", "--trace " + traceOf(b, 3000, func(i int) (string, int, int) { return "get", i, 100_000 })},
		{"large values written", "--trace " + traceOf(b, 3000, largeValues)},
		{"few huge values", "--trace " + traceOf(b, 100_000, func(int) (string, int, int) {
			key := rng.IntN(60_000)
			return "get", key, 100 + 500_000*max(1-key%500, 0)
		})},
		{"log-normal sizes", "--trace " + traceOf(b, 250_000, func(i int) (string, int, int) {
			key := int(math.Pow(100_000, rng.Float64()))
			size := math.Exp(6 + 1.5*rand.New(rand.NewPCG(3, uint64(key))).NormFloat64())
			return map[bool]string{true: "set", false: "get"}[i%5 == 0], key, min(int(size)+1, 900_000)
		})},
		{"one key written", fewKeys(1, 500_000, 1)},
		{"three keys", fewKeys(3, 200_000, 0.3)},
		{"eight keys read", fewKeys(8, 1_000_000, 0)},
		{"forty keys", fewKeys(40, 500_000, 0.5)},
		{"rack", "rack sim.ops=100000"},
		{"netcache", "netcache sim.ops=50000 rack.servers=64"},
		{"switchkv", "switchkv sim.ops=50000 rack.servers=32"},
		{"pegasus with writes", "pegasus sim.ops=400000 workload.put=0.2"},
		{"rack on a trace", "rack rack.scheme=pegasus --trace " + skewed},
		{"rack of NICs", nics + "sim.ops=20000"},
		{"rack of NICs on a trace", nics + "--trace " + skewed},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				args := append(arguments("sweep "+c.line), "--vary", "network.delay=1us,1.1us", "--jobs", "1", "--out", b.TempDir())
				_, peak := found(b, `(wrote)`, args...)
				b.ReportMetric(peak, "peak-MiB")
				b.ReportMetric(estimated(b, arguments(c.line)...)/peak, "estimate/peak")
			}
		})
	}
}
