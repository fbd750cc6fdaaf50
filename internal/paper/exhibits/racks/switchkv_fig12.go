package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVWrites()) }

func switchKVWrites() *paper.Exhibit {
	skewed, shares := switchKV.With("workload.put={x%}"), []string{"5", "20", "50", "100"}
	const capacity = 12.8 // MQPS: 128 back ends of 100 KQPS
	uniform := skewed.With("rack.write_keys=uniform")
	return &paper.Exhibit{
		Name: "switchkv-fig12", Title: "SwitchKV: throughput with writes",
		Curves: []paper.Curve{
			throughputCurve("uniform writes", "write_percent", uniform, shares...),
			throughputCurve("Zipf writes", "write_percent", skewed, shares...),
		},
		Claims: []paper.Claim{
			{
				Text: "Uniform writes shrink only the cache's contribution",
				Check: func(l *paper.Lab) (bool, string) {
					backends := paper.Each(l, shares, func(l *paper.Lab, x string) float64 {
						r := l.Run(uniform.At(x))
						return r.ThroughputMops * (1 - r.CacheHitRatio*(1-paper.Number(x)/100))
					})
					return slices.Min(backends) > 0.95*capacity && falling(mops(l, uniform, shares...)),
						"the back ends serve " + figures(backends...) + " MQPS"
				},
			},
			{
				Text: "Zipf writes make throughput fall fast",
				Check: func(l *paper.Lab) (bool, string) {
					t, even := mops(l, skewed, shares...), mops(l, uniform, shares...)
					return falling(t) && t[2] < even[2]/2, fmt.Sprintf("%s MQPS, against %s", figures(t...), figures(even...))
				},
			},
			{
				Text: "A fifth of Zipf writes leaves under 60% of the read-only throughput",
				Check: func(l *paper.Lab) (bool, string) {
					t, reads := l.Run(skewed.At("20")).ThroughputMops, l.Run(switchKV).ThroughputMops
					return t < 0.6*reads, figures(t) + " MQPS, from " + figures(reads)
				},
				Miss: "The bound is our reading of \"fast\". The hottest key has 4% of the traffic, so its writes fill one back " +
					"end only at about 13 MQPS.",
			},
			{
				Text: "With Zipf writes alone, it ends at the level of no cache",
				Check: func(l *paper.Lab) (bool, string) {
					t, none := l.Run(skewed.At("100")).ThroughputMops, l.Run(switchKVNoCache).ThroughputMops
					return paper.Near(t, none, 0.1), figures(t) + " MQPS, against " + figures(none)
				},
				Miss: "It ends lower. To stay linearizable, a back end takes one write of a cached key for each round trip to the " +
					"cache, which is longer than its service time.",
			},
		},
	}
}
