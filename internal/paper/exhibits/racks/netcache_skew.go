package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("netcache", netCacheSkew()) }

func netCacheSkew() *paper.Exhibit {
	with := netCache.With("workload.skew={x}")
	without := with.With("rack.scheme=none")
	skews := []string{"0", "0.9", "0.95", "0.99"}
	return &paper.Exhibit{
		Name: "netcache-skew", Title: "NetCache: throughput under skew (Fig 10a)",
		Notes: []string{"The peak is the load at which the busiest server loses 0.5% to 1% of its own requests. " +
			"The number of keys is not stated; 10⁹ was fitted on these five points, so they are no independent check."},
		Curves: []paper.Curve{
			{Series: "no-cache", YName: "throughput_vs_uniform", Derive: ratio(without, without.At("0"), 100)},
			{Series: "netcache", YName: "gain_over_no_cache", Derive: ratio(with, without, 1)},
			throughputCurve("no-cache", "zipf", without, skews...), throughputCurve("netcache", "zipf", with, skews...),
		},
		Evidence: []paper.Label{paper.Mark(paper.Fitted, "The number of keys was fitted on these five points.", "*")},
		Quick:    []string{"netcache@0.95"},
		Report:   placementNote(without.At("0.99")),
	}
}
