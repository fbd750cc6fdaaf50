package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("switchkv", switchKVGain()) }

func switchKVGain() *paper.Exhibit {
	with, without := switchKV.With("workload.skew={x}"), switchKVNoCache.With("workload.skew={x}")
	small := with.With("rack.cache_items=1000")
	return &paper.Exhibit{
		Name: "switchkv-fig10", Title: "SwitchKV: throughput with and without the cache",
		Notes: []string{"The peak is the load at which the whole rack loses 0.5% to 1% of its requests."},
		Curves: []paper.Curve{
			plotted("no-cache", without, paper.SwitchKVStatic),
			plotted("total-1000", small, paper.SwitchKVStatic), atServers("backends-1000", small, paper.SwitchKVStatic),
			plotted("total-10000", with, paper.SwitchKVStatic), atServers("backends-10000", with, paper.SwitchKVStatic),
			throughputCurve("no-cache", "zipf", without),
			{Series: "switchkv", YName: "gain_over_no_cache", Derive: ratio(with, without, 1)},
			{Series: "switchkv", YName: "hit_ratio", Run: with, Field: "cache_hit_ratio", Times: 100},
		},
		Evidence: []paper.Label{
			paper.Mark(paper.Arithmetic, sumOfServers, "no-cache@0", "total-1000@0", "total-10000@0"),
			paper.Mark(paper.Repeat, sameRun, "backends-1000", "backends-10000"),
			markY("hit_ratio", paper.Arithmetic, "It is the share of the top 10,000 keys under Zipf's law.", "switchkv"),
			paper.Mark(paper.Repeat, "The text's gain is the ratio of two plotted points.", "switchkv"),
		},
		Misses: []paper.Miss{{Points: []string{"no-cache@0.9"}, Within: 0.2, Cause: switchKVHotKeys}},
		Quick:  []string{"switchkv"},
		Report: placementNote(without.At("0.99")),
	}
}
