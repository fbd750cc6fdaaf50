package kvdirect

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// What the text of KV-Direct says beside its figures. Where it says "about", the band is ours.
func init() {
	add(&paper.Exhibit{
		Name: "text", Title: "claims in KV-Direct's text", Groups: []string{"kvdirect"},
		Claims: []paper.Claim{
			{
				Text: "A slab allocation or free costs under 0.07 DMA",
				Check: func(l *paper.Lab) (bool, string) {
					resizing := paper.On("kvdirect", "workload.kv_size=30B", "workload.put_size=30B:1+62B:1+126B:1", "workload.put=1",
						"workload.distribution=uniform", "workload.utilization=0.2", "kvproc.inline_threshold=0B", "sim.scale=4096",
						"sim.ops=100000")
					r := l.RunAll(resizing, shiftToLarge)
					if r[0].Slabs == nil || r[1].Slabs == nil {
						return false, "no slab was allocated"
					}
					a, b := r[0].Slabs.DMAPerAllocation, r[1].Slabs.DMAPerAllocation
					return max(a, b) < 0.07, fmt.Sprintf("%.4f while PUTs resize pairs, and %.4f during a shift to large pairs", a, b)
				},
			},
			{
				Text: "The station merges up to about 15% of long-tail operations (10% to 20%)",
				Check: func(l *paper.Lab) (bool, string) {
					merged := paper.Each(l, ycsbSizes, func(l *paper.Lab, size string) float64 { return l.Run(ycsb(size, "zipf", "1")).MergedRatio })
					most := slices.Max(merged)
					return 0.1 <= most && most <= 0.2,
						fmt.Sprintf("%s to %s of the PUTs of Fig 16b", paper.Percent(slices.Min(merged)), paper.Percent(most))
				},
			},
			{
				Text: "At a dispatch ratio of 0.6, about 60% of long-tail accesses to the cache hit (50% to 70%)",
				Check: func(l *paper.Lab) (bool, string) {
					hits := l.Run(ycsb("5", "zipf", "0").With("nicdram.dispatch_ratio=0.6")).CacheHitRatio
					return 0.5 <= hits && hits <= 0.7, paper.Percent(hits) + ", on GETs of 5 B pairs"
				},
				Miss: "The model's direct-mapped cache hits more than the paper reports, and more still on larger pairs. " +
					"The paper gives neither its cache's organisation nor how it counted, and its own formula gives about 90%.",
			},
			{
				Text: "Long-tail throughput is up to twice the uniform (within 15%)",
				Check: func(l *paper.Lab) (bool, string) {
					gain := slices.Max(paper.Each(l, ycsbSizes, func(l *paper.Lab, size string) float64 {
						r := l.RunAll(ycsb(size, "zipf", "0"), ycsb(size, "uniform", "0"), ycsb(size, "zipf", "1"), ycsb(size, "uniform", "1"))
						return max(r[0].ThroughputMops/r[1].ThroughputMops, r[2].ThroughputMops/r[3].ThroughputMops)
					}))
					return paper.Near(gain, 2, 0.15), fmt.Sprintf("up to %.2f times, over the published points of Fig 16", gain)
				},
			},
			{
				Text: "The daemon absorbs a shift from small pairs to large ones by merging slabs",
				Check: func(l *paper.Lab) (bool, string) {
					r := l.Run(shiftToLarge)
					if r.Slabs == nil {
						return false, "no slab was allocated"
					}
					return r.Slabs.Merges > 0 && r.FailedOps == 0,
						fmt.Sprintf("%d merges; %d of %d PUTs were answered \"full\"", r.Slabs.Merges, r.FailedOps, r.OpCounts["put"])
				},
			},
		},
		Notes: []string{"In the shift, 30 B pairs fill most of the slabs and are then deleted at random, while 254 B pairs arrive " +
			"that need more room than was ever left uncut."},
	})
}

// shiftToLarge has 91,000 pairs in 105,000 slabs of 32 B. The rest holds 1,700 large pairs, and 2,700 come.
var shiftToLarge = paper.On("kvdirect", "workload.kv_size=30B", "workload.put_size=254B", "workload.put=0.03", "workload.delete=0.97",
	"workload.distribution=uniform", "workload.utilization=0.65", "kvproc.inline_threshold=0B", "kvproc.hash_index_ratio=0.2",
	"sim.scale=16384", "sim.ops=400000", "sim.measure=whole")
