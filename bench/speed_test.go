//go:build unix

package bench_test

import (
	"context"
	"runtime"
	"syscall"
	"testing"

	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/testkit"
)

func cpuSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// cost is what one run takes of this machine.
type cost struct {
	whole, perOp, allocsPerOp float64
}

// measureCost runs a config. The costs per operation are those of the measured
// operations, and the allocations those of their second half.
func measureCost(b *testing.B, line string) cost {
	var first, last struct{ cpu, done float64 }
	var middle, end runtime.MemStats
	var middleDone float64
	start := cpuSeconds()
	r, err := runner.Run(context.Background(), testkit.Load(b, line), harness.Options{Progress: func(phase string, done float64) {
		if phase != "running" {
			return
		}
		if last.cpu, last.done = cpuSeconds(), done; first.cpu == 0 {
			first = last
		}
		if runtime.ReadMemStats(&end); done <= 0.5 {
			middle, middleDone = end, done
		}
	}})
	if err != nil || r.WrongAnswers > 0 {
		b.Fatal(err)
	}
	return cost{
		whole:       cpuSeconds() - start,
		perOp:       (last.cpu - first.cpu) / (last.done - first.done) / float64(r.Ops),
		allocsPerOp: float64(end.Mallocs-middle.Mallocs) / (last.done - middleDone) / float64(r.Ops),
	}
}

// BenchmarkServer times the default experiment, and each variant against it in the same run.
func BenchmarkServer(b *testing.B) {
	b.Run("default", func(b *testing.B) {
		var sum cost
		for b.Loop() {
			c := measureCost(b, "kvdirect")
			sum = cost{sum.whole + c.whole, sum.perOp + c.perOp, sum.allocsPerOp + c.allocsPerOp}
		}
		b.ReportMetric(float64(b.N)/sum.perOp/1e6, "Mops/cpu-s")
		b.ReportMetric(sum.whole/float64(b.N), "cpu-s/run")
		b.ReportMetric(sum.allocsPerOp/float64(b.N), "allocs/simulated-op")
	})
	for _, variant := range []string{"sim.ops=10000000", "server.nics=10", "pcie.tags=1024", "workload.load=1.8Mops"} {
		b.Run(variant, func(b *testing.B) {
			var perOp, whole float64
			for b.Loop() {
				base, c := measureCost(b, "kvdirect"), measureCost(b, "kvdirect "+variant)
				perOp, whole = perOp+c.perOp/base.perOp, whole+c.whole/base.whole
			}
			b.ReportMetric(perOp/float64(b.N), "x-per-op")
			b.ReportMetric(whole/float64(b.N), "x-whole-run")
		})
	}
}
