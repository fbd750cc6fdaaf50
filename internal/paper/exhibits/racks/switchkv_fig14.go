package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVScaling()) }

func switchKVScaling() *paper.Exhibit {
	const backend, cache = 0.05, 5.0 // MQPS
	ours := switchKV.With("rack.server_rate=50Kops", "rack.cache_rate=5Mops", "rack.servers={x}")
	aside, sizes := ours.With("rack.scheme=lookaside"), []string{"32", "64", "128", "192", "256", "384"}
	// used is the share of the back ends' capacity that is in use.
	used := func(l *paper.Lab, x string) float64 {
		return serversMops(l.Run(ours.At(x))) / (backend * paper.Number(x))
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
		Notes: []string{"Back ends take 50 KQPS and the cache 5 MQPS. As in the paper, SwitchKV caches fewer keys once its cache " +
			"node is the limit. The look-aside cache saturates where its line through 32 nodes meets its plateau. " +
			"SwitchKV counts as at full capacity while it uses 90% of its back ends'."},
		Curves: []paper.Curve{
			plotted("switchkv", ours, paper.SwitchKVStatic), plotted("lookaside", aside, paper.SwitchKVStatic),
			throughputCurve("look-aside", "backends", aside),
			{Series: "look-aside", YName: "saturation_nodes", Derive: func(l *paper.Lab, _ string) float64 {
				t := mops(l, aside, "128", "32")
				return 32 * t[0] / t[1]
			}},
			{Series: "switchkv", YName: "linear_scaling_limit", Derive: linearLimit},
			{Series: "switchkv", YName: "max_gain_over_look_aside", Derive: func(l *paper.Lab, _ string) float64 {
				return slices.Max(mops(l, ours, sizes...)) / l.Run(aside.At("256")).ThroughputMops
			}},
		},
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, "The text restates the plot.", "look-aside"),
			markY("max_gain_over_look_aside", paper.Repeat, "The text restates the plot.", "switchkv"),
			paper.Mark(paper.Repeat, "Below the cache's limit, both architectures have the same throughput.", "lookaside@32", "lookaside@48"),
			paper.Mark(paper.Configured, "It is the cache node's rate.", "lookaside"),
		},
		Claims: []paper.Claim{
			{
				Text: "Both baselines are flat from 64 nodes",
				Check: func(l *paper.Lab) (bool, string) {
					t := append(mops(l, aside, "64", "128", "256"), mops(l, ours.With("rack.scheme=lookthrough"), "64", "128")...)
					return paper.Near(slices.Min(t), cache, 0.05) && paper.Near(slices.Max(t), cache, 0.05), figures(t...) + " MQPS"
				},
			},
			{
				Text: "SwitchKV is at full capacity up to about 400 nodes",
				Check: func(l *paper.Lab) (bool, string) {
					limit := linearLimit(l, "")
					return paper.Near(limit, 400, 0.1), fmt.Sprintf("up to %g nodes; the shares in use are %s", limit, figures(paper.Each(l, sizes, used)...))
				},
				Miss: "At 384 nodes the cache can serve only the hottest few keys, and the next hottest leave the back ends just under 90% in use.",
			},
		},
		Quick: []string{"look-aside@64"},
	}
}
