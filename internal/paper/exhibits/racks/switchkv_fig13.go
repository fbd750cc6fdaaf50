package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("switchkv", append(switchKVPanels(), switchKVLatency())...) }

func switchKVLatency() *paper.Exhibit {
	latency := func(l *paper.Lab, panel, scheme, load string) results.Latency {
		return l.Run(switchKVAtLoad(panel, scheme).At(load)).Latency
	}
	means := func(l *paper.Lab, panel string) (m []float64) {
		for _, path := range switchKVPaths {
			m = append(m, latency(l, panel, path.scheme, "6").Mean)
		}
		return m
	}
	aside := switchKV.With("rack.scheme=lookaside")
	bestGain := func(l *paper.Lab, _ string) float64 {
		return l.Run(aside).Latency.Mean / latency(l, "default", "switchkv", "14").Mean
	}
	e := &paper.Exhibit{
		Name: "switchkv-fig13", Title: "SwitchKV: latency against the look-aside and look-through caches",
		Notes: []string{"The paper does not say at what load its latency is three times lower. " +
			"The gain here is at the look-aside cache's peak, where that cache's queue sets it."},
		Curves: []paper.Curve{{Series: "switchkv", YName: "max_latency_gain", Derive: bestGain}},
		Claims: []paper.Claim{
			{
				Text: "(a) Hits take as long in all three architectures",
				Check: func(l *paper.Lab) (bool, string) {
					m := means(l, "hits")
					return paper.Near(slices.Max(m), slices.Min(m), 0.01), figures(m...) + " us"
				},
			},
			{
				Text: "(b) Misses are fastest in SwitchKV, then with look-through, then with look-aside",
				Check: func(l *paper.Lab) (bool, string) {
					m := means(l, "misses")
					return m[1] > 1.05*m[0] && m[2] > 1.05*m[1], figures(m...) + " us"
				},
			},
			{
				Text: "(c) The mean lies between those of hits and misses, and p99 is near that of misses",
				Check: func(l *paper.Lab) (bool, string) {
					// At 10 MQPS the back ends see about the 6 MQPS of the run with misses alone.
					all, hits, misses := latency(l, "default", "switchkv", "10"), latency(l, "hits", "switchkv", "6"), latency(l, "misses",
						"switchkv", "6")
					return hits.Mean < all.Mean && all.Mean < misses.Mean && paper.Near(all.P99, misses.P99, 0.15),
						fmt.Sprintf("means %s us; p99 %s us", figures(hits.Mean, all.Mean, misses.Mean), figures(all.P99, misses.P99))
				},
			},
			{
				Text: "(c) The baselines end at the cache's 14 MQPS, and SwitchKV goes on",
				Miss: "They end 3% lower, where we ask 2%: each of the cache node's cores has a queue of 64, which loses 0.75% before the core is full.",
				Check: func(l *paper.Lab) (bool, string) {
					t := mops(l, switchKV.With("rack.scheme={x}"), "lookaside", "lookthrough", "switchkv")
					return paper.Near(t[0], 14, 0.02) && paper.Near(t[1], 14, 0.02) && t[2] > 18, figures(t...) + " MQPS"
				},
			},
			{
				Text: "At best, latency is at least three times lower than a baseline's",
				Miss: "The gain is set by the length of the cache node's queues, which the paper does not give. Ours add at most about 70 us.",
				Check: func(l *paper.Lab) (bool, string) {
					gain := bestGain(l, "")
					return gain >= 3, figures(gain) + " times"
				},
			},
		},
	}
	return e
}

// switchKVPanel returns one plot of Fig 13.
func switchKVPanel(letter, title, panel string, schemes ...string) *paper.Exhibit {
	e := &paper.Exhibit{Name: "switchkv-fig13" + letter, Title: "SwitchKV: latency " + title}
	for _, scheme := range schemes {
		for _, field := range []string{"mean", "p99"} {
			series := field
			if len(schemes) > 1 {
				series = scheme + "-" + field
			}
			e.Curves = append(e.Curves, paper.Curve{
				Series: series, Run: switchKVAtLoad(panel, scheme), Field: "latency_us." + field, Class: paper.SwitchKVLatency,
			})
		}
	}
	return e
}

func switchKVPanels() []*paper.Exhibit {
	all := []string{"switchkv", "lookthrough", "lookaside"}
	hits, misses := switchKVPanel("a", "of hits", "hits", "switchkv"), switchKVPanel("b", "of misses", "misses", all...)
	hits.Departures = []string{"The store has only the 10,000 cached keys (workload.keys), so that every GET hits."}
	hits.Evidence = []paper.Label{paper.Mark(paper.Fitted, "The cache node's stack, and both spreads, were fitted on this plot.", "*")}
	misses.Evidence = []paper.Label{
		paper.Mark(paper.Fitted, "The back ends' stack and the clients' turnaround were fitted on this plot at 2 Mops, and it is nearly flat.", "*"),
	}
	return []*paper.Exhibit{hits, misses, switchKVPanel("c", "at Zipf 0.99", "default", all...)}
}
