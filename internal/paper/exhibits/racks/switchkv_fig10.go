package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("switchkv", switchKVGain()) }

func switchKVGain() *paper.Exhibit {
	with, without := switchKV.With("workload.skew={x}"), switchKVNoCache.With("workload.skew={x}")
	return &paper.Exhibit{
		Name: "switchkv-fig10", Title: "SwitchKV: throughput with and without the cache",
		Notes: []string{"The peak is the load at which the whole rack loses 0.5% to 1% of its requests."},
		Curves: []paper.Curve{
			throughputCurve("no-cache", "zipf", without, "0.9", "0.95", "0.99"),
			throughputCurve("switchkv", "zipf", with, "0", "0.9", "0.95", "0.99"),
			{Series: "switchkv", YName: "gain_over_no_cache", Derive: ratio(with, without, 1)},
			{Series: "switchkv", YName: "hit_ratio", Run: with, Field: "cache_hit_ratio", Times: 100},
		},
		Quick:  []string{"switchkv"},
		Report: placementNote(without.At("0.99")),
	}
}
