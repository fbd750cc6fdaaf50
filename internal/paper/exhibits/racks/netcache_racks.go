package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("netcache", netCacheRacks()) }

func netCacheRacks() *paper.Exhibit {
	leaves := netCache.With("sim.ops=100000", "rack.racks={x}", "rack.servers=8", "rack.switch_rate=300Mops", "rack.cache_items=1000",
		"rack.saturation=loss", "rack.queue=32")
	racks := []string{"2", "8", "32"}
	return &paper.Exhibit{
		Name: "netcache-racks", Title: "NetCache: many racks, with caches in the leaves and in the spines",
		Notes: []string{"Predictions: we have no published values for these. Each rack is a sixteenth of the paper's, in its " +
			"servers and in its switch's rate. The workload is read-only."},
		Curves: []paper.Curve{
			throughputCurve("no-cache", "racks", leaves.With("rack.scheme=none"), racks...),
			throughputCurve("leaves", "racks", leaves, racks...),
			throughputCurve("leaves and spines", "racks", leaves.With("rack.netcache.spine_items=1000"), racks...),
		},
	}
}
