package racks

import (
	"fmt"
	"slices"
	"sort"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("switchkv", switchKVScaling()) }

func switchKVScaling() *paper.Exhibit {
	const backend, cache = 0.05, 5.0 // MQPS
	base := switchKV.With("rack.server_rate=50Kops", "rack.cache_rate=5Mops", "rack.servers={x}", "rack.queue=32")
	aside, sizes := base.With("rack.scheme=lookaside"), []string{"32", "64", "128", "256", "400", "512"}
	// As in the paper, the cache holds no more keys than it can serve beside full back ends.
	ours := func(l *paper.Lab, x string) *results.Result {
		w := l.Config(switchKV).Workload
		items := sort.Search(10000, func(n int) bool {
			return rack.ZipfShare(uint64(n+1), uint64(w.Keys.Value), w.Skew) > cache/(cache+backend*paper.Number(x))
		})
		return l.Run(base.At(x).With(fmt.Sprint("rack.cache_items=", items), "rack.switchkv.updates=periodic"))
	}
	throughput := func(l *paper.Lab, x string) float64 { return ours(l, x).ThroughputMops }
	// used is the share of the back ends' capacity that is in use.
	used := func(l *paper.Lab, x string) float64 {
		r := ours(l, x)
		return r.ThroughputMops * (1 - r.CacheHitRatio) / (backend * paper.Number(x))
	}
	linearLimit := func(l *paper.Lab, _ string) (limit float64) {
		for i, share := range paper.Each(l, sizes, used) {
			if share >= 0.9 {
				limit = paper.Number(sizes[i])
			}
		}
		return limit
	}
	return &paper.Exhibit{
		Name: "switchkv-fig14", Title: "SwitchKV: throughput as back ends are added",
		Notes: []string{"Back ends take 50 KQPS and the cache 5 MQPS. The look-aside cache saturates where its line through 32 " +
			"nodes meets its plateau. SwitchKV counts as at full capacity while it uses 90% of its back ends'."},
		Curves: []paper.Curve{
			throughputCurve("look-aside", "backends", aside, "32", "128", "256"),
			{Series: "look-aside", YName: "saturation_nodes", Derive: func(l *paper.Lab, _ string) float64 {
				t := mops(l, aside, "128", "32")
				return 32 * t[0] / t[1]
			}},
			{Series: "switchkv", XName: "backends", YName: "throughput", Unit: "MQPS", More: sizes, Derive: throughput},
			{Series: "switchkv", YName: "linear_scaling_limit", Derive: linearLimit},
			{Series: "switchkv", YName: "max_gain_over_look_aside", Derive: func(l *paper.Lab, _ string) float64 {
				return slices.Max(paper.Each(l, sizes, throughput)) / l.Run(aside.At("256")).ThroughputMops
			}},
		},
		Claims: []paper.Claim{
			{
				Text: "Both baselines are flat from 64 nodes",
				Check: func(l *paper.Lab) (bool, string) {
					t := append(mops(l, aside, "64", "128", "256"), mops(l, base.With("rack.scheme=lookthrough"), "64", "128")...)
					return paper.Near(slices.Min(t), cache, 0.05) && paper.Near(slices.Max(t), cache, 0.05), figures(t...) + " MQPS"
				},
			},
			{
				Text: "SwitchKV is at full capacity up to about 400 nodes, and falls below it beyond",
				Check: func(l *paper.Lab) (bool, string) {
					limit := linearLimit(l, "")
					return limit >= 256 && limit < 512,
						fmt.Sprintf("up to %g nodes; the shares in use are %s", limit, figures(paper.Each(l, sizes, used)...))
				},
			},
		},
		Quick: []string{"look-aside@64"},
	}
}
