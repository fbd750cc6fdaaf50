package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("netcache", netCacheSensitivity()) }

func netCacheSensitivity() *paper.Exhibit {
	run := netCache.With("sim.ops=250000")
	writes, shares := run.With("workload.put={x%}"), []string{"1", "5", "20", "100"}
	return &paper.Exhibit{
		Name: "netcache-sensitivity", Title: "NetCache: cache size and writes",
		Notes: []string{"Predictions: we have no published values for these. At full rate even 1% of skewed writes removes the " +
			"gain: an entry is invalid for a server's 7 us after each write, and the hottest key's writes come faster than that."},
		Curves: []paper.Curve{
			throughputCurve("netcache", "cached_keys", run.With("rack.cache_items={x}"), "10", "100", "1000"),
			throughputCurve("Zipf writes", "write_percent", writes, shares...),
			throughputCurve("no-cache", "write_percent", writes.With("rack.scheme=none"), "1", "100"),
		},
	}
}
