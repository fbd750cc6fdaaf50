package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("switchkv", switchKVImbalance()) }

func switchKVImbalance() *paper.Exhibit {
	var all []namedRun
	for _, skew := range []string{"0", "0.9", "0.95", "0.99"} {
		all = append(all, namedRun{"Zipf " + skew, switchKVNoCache.With("workload.skew=" + skew)})
	}
	return &paper.Exhibit{
		Name: "switchkv-fig9", Title: "SwitchKV: each back end's load without a cache",
		Claims: []paper.Claim{{
			Text: "Under skew the hottest back end is at its limit, and most are far below",
			Miss: "At Zipf 0.9 the median back end is just over the 60% that we ask, as the rack's peak is higher than the paper's (Fig 10). " + switchKVHotKeys,
			Check: func(l *paper.Lab) (bool, string) {
				holds, found := true, "hottest and median KQPS:"
				for _, s := range all[1:] {
					loads := slices.Sorted(slices.Values(l.Run(s.run).ServerLoad))
					most, median := 1000*loads[len(loads)-1], 1000*loads[len(loads)/2]
					holds = holds && most > 98 && median < most*0.6
					found += fmt.Sprintf(" %s at %s;", figures(most, median), s.name)
				}
				return holds, found[:len(found)-1]
			},
		}},
		Report: lineChart(report.Axis{Label: "back end, by load"}, report.Axis{Label: "throughput (KQPS)", FromZero: true},
			func(r *results.Result) (points []report.Point) {
				for i, load := range slices.Backward(slices.Sorted(slices.Values(r.ServerLoad))) {
					points = append(points, report.Point{X: float64(len(r.ServerLoad) - i), Y: 1000 * load})
				}
				return points
			}, all...),
	}
}
