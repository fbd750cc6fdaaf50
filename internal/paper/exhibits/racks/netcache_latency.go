package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("netcache", netCacheLatency()) }

func netCacheLatency() *paper.Exhibit {
	run := netCache.With("workload.load=100Mops", "sim.ops=100000")
	faster := func(l *paper.Lab, _ string) float64 { return 100 * l.Run(run).CacheHitRatio }
	saved := func(l *paper.Lab, _ string) float64 {
		return 100 * (1 - l.Run(run).Latency.P5/l.Run(run.With("rack.scheme=none")).Latency.P50)
	}
	return &paper.Exhibit{
		Name: "netcache-latency", Title: "NetCache: latency below saturation",
		Notes: []string{"The share of time saved depends on the clients' own delay, which is our choice: 3 us each way."},
		Evidence: []paper.Label{
			markY("hit_latency_reduction", paper.Fitted, "The clients' delay was chosen with this value in view.", "*"),
			paper.Mark(paper.Arithmetic, "It is the share of the top 10,000 keys under Zipf's law.", "*"),
		},
		Curves: []paper.Curve{
			{Series: "netcache", YName: "max_share_of_queries_sped_up", Derive: faster},
			{Series: "netcache", YName: "hit_latency_reduction", Derive: saved},
		},
		Claims: []paper.Claim{{
			Text: "About 40% of queries take about half the time",
			Check: func(l *paper.Lab) (bool, string) {
				part, cut := faster(l, ""), saved(l, "")
				return paper.Near(part, 40, 0.15) && paper.Near(cut, 50, 0.15), fmt.Sprintf("%.0f%% take %.0f%% less", part, cut)
			},
		}},
	}
}
