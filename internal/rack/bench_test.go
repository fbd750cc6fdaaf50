//go:build unix

package rack_test

import (
	"fmt"
	"syscall"
	"testing"
	"time"
)

func processTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkRack gives each scheme's requests per CPU-second with 32 fixed-rate
// servers, set-up and the check of the history included, and in the same run
// the cost of a request with 128 servers over that with 32.
func BenchmarkRack(b *testing.B) {
	for _, c := range []struct {
		name, preset  string
		kopsPerServer int
		sets          []string
	}{
		{"none", "pegasus", 80, []string{"rack.scheme=none", "workload.distribution=uniform"}},
		{"switchkv", "switchkv", 130, nil},
		{"netcache", "netcache", 14_000, nil},
		{"pegasus", "pegasus", 80, nil},
		{"pegasus-writes", "pegasus", 70, []string{"workload.put=0.5"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var seconds, requests [2]float64
			for b.Loop() {
				for i, servers := range []int{32, 128} {
					sets := []string{fmt.Sprintf("rack.servers=%d", servers), fmt.Sprintf("workload.load=%dKops", servers*c.kopsPerServer), "sim.ops=2000000"}
					if c.name != "switchkv" && c.name != "netcache" {
						sets = append(sets, fmt.Sprintf("rack.cache_items=%d", servers))
					}
					start := processTime(b)
					r := runRack(b, c.preset, append(sets, c.sets...)...)
					seconds[i] += (processTime(b) - start).Seconds()
					requests[i] += float64(r.Simulated)
				}
			}
			b.ReportMetric(requests[0]/seconds[0]/1e6, "Mreq/cpu-s")
			b.ReportMetric(seconds[1]/requests[1]/(seconds[0]/requests[0]), "cost128/32")
			b.ReportMetric(0, "ns/op")
		})
	}
}
