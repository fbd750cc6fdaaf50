package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("pegasus", pegasusSkew()) }

func pegasusSkew() *paper.Exhibit {
	const skew = "workload.skew={x}"
	ours, hashing, cache := pegasusRack.With(skew), pegasusHashing.With(skew), pegasusNetCache.With(skew)
	skews := []string{"0", "0.9", "1", "1.1", "1.2"}
	level := func(series string, run, scheme paper.Run) paper.Curve {
		return paper.Curve{Series: series, XName: "zipf", YName: "throughput_vs_uniform", Unit: "%", More: skews, Derive: pegasusLevel(run, scheme)}
	}
	return &paper.Exhibit{
		Name: "pegasus-fig8", Title: "Pegasus: throughput under skew, with p99 within 300 us", Notes: []string{pegasusSamplerNote},
		Departures: []string{pegasusRelative},
		Curves: []paper.Curve{
			level("pegasus", ours, pegasusRack), level("consistent-hashing", hashing, pegasusHashing), level("netcache", cache, pegasusNetCache),
			{Series: "pegasus", YName: "gain_over_hashing", Derive: ratio(ours, hashing, 1)},
		},
		Claims: []paper.Claim{
			{
				Text: "Pegasus is flat, hashing falls, and NetCache rises above Pegasus",
				Check: func(l *paper.Lab) (bool, string) {
					p, h, n := mops(l, ours, skews...), mops(l, hashing, skews...), mops(l, cache, skews...)
					return slices.Max(p) < 1.1*slices.Min(p) && falling(h) && rising(n) && n[1] > p[1],
						fmt.Sprintf("%s MQPS; hashing %s; NetCache %s", figures(p...), figures(h...), figures(n...))
				},
			},
			pegasusBracket("pegasus", "gain_over_hashing", "the gain over hashing at Zipf 1.2", func(l *paper.Lab, sampler string) float64 {
				return ratio(ours.With(sampler), hashing.With(sampler), 1)(l, "1.2")
			}),
			pegasusBracket("consistent-hashing", "throughput_vs_uniform", "the percentage that hashing keeps at Zipf 1.2",
				func(l *paper.Lab, sampler string) float64 {
					return pegasusLevel(hashing.With(sampler), pegasusHashing)(l, "1.2")
				}),
		},
		Quick:  []string{"pegasus@1.2"},
		Report: placementNote(hashing.At("1.2")),
	}
}
