package racks

import (
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("switchkv", switchKVCacheSize()) }

func switchKVCacheSize() *paper.Exhibit {
	run, sizes := switchKV.With("rack.cache_items={x}"), []string{"1", "100", "1000", "10000", "40000"}
	milder := run.With("workload.skew=0.9")
	// balance is the back ends' mean load over the busiest's.
	balance := func(r *results.Result) float64 {
		sum := 0.0
		for _, load := range r.ServerLoad {
			sum += load
		}
		return sum / float64(len(r.ServerLoad)) / slices.Max(r.ServerLoad)
	}
	balancedAt := func(l *paper.Lab, _ string) float64 {
		for _, size := range sizes {
			if balance(l.Run(run.At(size))) >= 0.95 {
				return paper.Number(size)
			}
		}
		return math.NaN()
	}
	return &paper.Exhibit{
		Name: "switchkv-fig11", Title: "SwitchKV: throughput as the cache grows",
		Notes: []string{"The back ends count as balanced once their mean load is 95% of the busiest's."},
		Curves: []paper.Curve{
			{Series: "switchkv", YName: "cached_keys_for_balance", Derive: balancedAt},
			plotted("total-0.9", milder, paper.SwitchKVStatic), atServers("backends-0.9", milder, paper.SwitchKVStatic),
			plotted("total-0.99", run, paper.SwitchKVStatic), atServers("backends-0.99", run, paper.SwitchKVStatic),
		},
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, sameRun, "backends-0.9", "backends-0.99"),
			paper.Mark(paper.Repeat, "Fig 10 has the same set-up.", "total-0.9@1000", "total-0.9@10000", "total-0.99@1000", "total-0.99@10000"),
		},
		Misses: []paper.Miss{{Points: []string{"total-0.9@1", "backends-0.9@1"}, Within: 0.3, Cause: switchKVHotKeys}},
		Claims: []paper.Claim{{
			Text: "The back ends are balanced by 1,000 keys, and more keys gain less",
			Check: func(l *paper.Lab) (bool, string) {
				t, at := mops(l, run, sizes...), balancedAt(l, "")
				return at <= 1000 && rising(t) && t[3]/t[2] < t[2]/t[1], fmt.Sprintf("balanced at %g keys; %s MQPS", at, figures(t...))
			},
		}},
	}
}
