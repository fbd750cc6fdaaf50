package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("pegasus", pegasusScaling()) }

func pegasusScaling() *paper.Exhibit {
	ours, hashing := pegasusRack.With("rack.servers={x}", "sim.ops=60000"), pegasusHashing.With("rack.servers={x}", "sim.ops=60000")
	sizes := []string{"1", "2", "4", "8", "16", "32"}
	limit := func(l *paper.Lab, _ string) float64 {
		t := mops(l, hashing, sizes...)
		return paper.Number(sizes[slices.IndexFunc(t, func(v float64) bool { return 2*v > t[len(t)-1] })])
	}
	return &paper.Exhibit{
		Name: "pegasus-fig11", Title: "Pegasus: throughput as servers are added, at Zipf 1.2",
		Notes: []string{"Hashing's limit is the fewest servers that give over half of what 32 do."},
		Curves: []paper.Curve{
			{Series: "consistent-hashing", YName: "scaling_limit", Derive: limit},
			throughputCurve("pegasus", "servers", ours, sizes...), throughputCurve("consistent-hashing", "servers", hashing, sizes...),
		},
		Claims: []paper.Claim{{
			Text: "Pegasus is nearly linear, and hashing gains less than twice from 4 servers to 32",
			Check: func(l *paper.Lab) (bool, string) {
				p, h := mops(l, ours, sizes...), mops(l, hashing, sizes...)
				return p[5] > 0.9*32*p[0] && h[5] < 2*h[2], fmt.Sprintf("%s MQPS; hashing %s", figures(p...), figures(h...))
			},
		}},
	}
}
