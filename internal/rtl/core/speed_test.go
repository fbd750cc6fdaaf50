//go:build unix

package core

import (
	"syscall"
	"testing"
	"time"
)

// cpuTime is that of this process, and of its children that have ended.
func cpuTime(b *testing.B) (total time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		if err := syscall.Getrusage(who, &usage); err != nil {
			b.Fatal(err)
		}
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}

// BenchmarkCosim runs the core at its peak. The times are those of whole runs, with their prefill, in both processes.
func BenchmarkCosim(b *testing.B) {
	program(b)
	for _, c := range []struct{ name, sets string }{{"get", ""}, {"put", "workload.put=0.5"}} {
		b.Run(c.name, func(b *testing.B) {
			var cycles int64
			before := cpuTime(b)
			for b.Loop() {
				_, work := run(b, "sim.scale=4096 sim.ops=300000 nicdram.dispatch_ratio=0.5 "+c.sets)
				cycles += work.Cycles
			}
			b.ReportMetric(float64(cycles)/b.Elapsed().Seconds(), "cycles/s")
			b.ReportMetric(float64(cycles)/(cpuTime(b)-before).Seconds(), "cycles/cpu-s")
		})
	}
}
