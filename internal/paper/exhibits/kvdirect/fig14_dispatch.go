package kvdirect

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// The load dispatcher: KV-Direct sections 5.1.4 and 6.2.
func init() {
	accesses := paper.On("memory", "nicdram.dispatch_ratio=0.5", "sim.ops=200000")
	uniform := accesses.With("workload.distribution=uniform")
	fig14 := &paper.Exhibit{
		Name: "fig14", Title: "memory accesses with the load dispatcher", Groups: []string{"kvdirect"}, Class: paper.Throughput,
		Notes: []string{"Raw 64 B accesses at a dispatch ratio of 0.5. The baseline is uniform, on PCIe alone."},
		Claims: []paper.Claim{
			{
				Text: "NIC DRAM serves about 30% of long-tail accesses (20% to 40%)",
				Check: func(l *paper.Lab) (bool, string) {
					r := l.Run(accesses)
					served := r.CacheHitRatio * r.Config.NICDRAM.DispatchRatio.Value
					return 0.2 <= served && served <= 0.4,
						fmt.Sprintf("%s, as %s of the cacheable half hit", paper.Percent(served), paper.Percent(r.CacheHitRatio))
				},
			},
			{
				Text: "NIC DRAM as a plain cache is slower than the dispatcher",
				Check: func(l *paper.Lab) (bool, string) {
					mixed := accesses.With("workload.put=0.5")
					r := l.RunAll(mixed.With("nicdram.dispatch_ratio=1"), mixed)
					return r[0].ThroughputMops < r[1].ThroughputMops,
						fmt.Sprintf("%.1f against %.1f Mops at half writes", r[0].ThroughputMops, r[1].ThroughputMops)
				},
			},
		},
		Quick: []string{"baseline", "longtail@50"},
	}
	for _, series := range []struct {
		name string
		run  paper.Run
	}{{"baseline", uniform.With("nicdram.dispatch_ratio=0")}, {"uniform", uniform}, {"longtail", accesses}} {
		fig14.Curves = append(fig14.Curves,
			paper.Curve{Series: series.name, Only: []string{"50"}, Run: series.run.With("workload.put=0.5"), Field: "throughput_mops"},
			paper.Curve{
				Series: series.name, Only: []string{"95"}, More: []string{"95"}, Run: series.run.With("workload.put=0.05"), Field: "throughput_mops",
			},
			paper.Curve{Series: series.name, Only: []string{"100"}, Run: series.run, Field: "throughput_mops"})
	}
	add(fig14)
}
