package racks

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVWrites()) }

func switchKVWrites() *paper.Exhibit {
	const capacity = 12.8 // MQPS: 128 back ends of 100 KQPS
	skewed, shares := switchKV.With("workload.put={x}"), []string{"0.05", "0.25", "0.75", "1"}
	uniform := skewed.With("rack.write_keys=uniform")
	return &paper.Exhibit{
		Name: "switchkv-fig12", Title: "SwitchKV: throughput with writes",
		Curves: []paper.Curve{
			plotted("total-uniform", uniform, paper.SwitchKVWrites), atServers("backends-uniform", uniform, paper.SwitchKVWrites),
			plotted("total-zipf", skewed, paper.SwitchKVWrites), atServers("backends-zipf", skewed, paper.SwitchKVWrites),
		},
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, sameRun, "backends-uniform", "backends-zipf"),
			paper.Mark(paper.Repeat, "Without writes it is a point of Fig 10.", "total-uniform@0", "total-zipf@0"),
			paper.Mark(paper.Arithmetic, sumOfServers, "total-uniform@1"),
		},
		Claims: []paper.Claim{
			{
				Text: "Uniform writes shrink only the cache's contribution",
				Check: func(l *paper.Lab) (bool, string) {
					backends := l.Values("backends-uniform", shares...)
					return slices.Min(backends) > 0.95*capacity && falling(mops(l, uniform, shares...)),
						"the back ends serve " + figures(backends...) + " MQPS"
				},
			},
			{
				Text: "Zipf writes make throughput fall, to the level of no cache",
				Check: func(l *paper.Lab) (bool, string) {
					t, none := mops(l, skewed, shares...), l.Run(switchKVNoCache).ThroughputMops
					return falling(t) && paper.Near(t[len(t)-1], none, 0.1), figures(t...) + " MQPS, against " + figures(none)
				},
			},
		},
	}
}
