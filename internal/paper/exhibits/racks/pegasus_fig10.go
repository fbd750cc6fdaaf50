package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("pegasus", pegasusWrites()) }

func pegasusWrites() *paper.Exhibit {
	const writes = "workload.put={x%}"
	ours, cache, hashing := pegasusRack.With(writes), pegasusNetCache.With(writes), pegasusHashing.With(writes)
	shares := []string{"0", "5", "20", "50", "100"}
	drop := func(l *paper.Lab, x string) float64 { return 100 - ratio(cache, cache.At("0"), 100)(l, x) }
	level := func(series string, run, scheme paper.Run, xs ...string) paper.Curve {
		return paper.Curve{
			Series: series, XName: "write_percent", YName: "throughput_vs_uniform", Unit: "%", More: xs, Derive: pegasusLevel(run, scheme),
		}
	}
	return &paper.Exhibit{
		Name: "pegasus-fig10", Title: "Pegasus: throughput with writes, at Zipf 1.2", Notes: []string{pegasusSamplerNote}, LogY: true,
		Departures: []string{pegasusRelative},
		Curves: []paper.Curve{
			level("pegasus", ours, pegasusRack, shares...), level("netcache", cache, pegasusNetCache, shares...),
			level("consistent-hashing", hashing, pegasusHashing, "0", "100"),
			{Series: "netcache", YName: "throughput_drop", Derive: drop},
			{Series: "pegasus", YName: "gain_over_netcache", Derive: ratio(ours, cache, 1)},
		},
		Claims: []paper.Claim{
			{
				Text: "Pegasus stays within 10% of the uniform level at every mix",
				Check: func(l *paper.Lab) (bool, string) {
					v := paper.Each(l, shares, pegasusLevel(ours, pegasusRack))
					return slices.Min(v) >= 90 && slices.Max(v) <= 110, figures(v...) + "%"
				},
			},
			{
				Text: "NetCache loses at least 60% at 20% writes, and sinks to the level of hashing",
				Check: func(l *paper.Lab) (bool, string) {
					lost, floor := drop(l, "20"), ratio(cache, hashing, 1)(l, "100")
					return lost >= 60 && paper.Near(floor, 1, 0.1), fmt.Sprintf("it loses %.0f%%, and ends at %.2f of hashing", lost, floor)
				},
			},
			pegasusBracket("pegasus", "gain_over_netcache", "the gain over NetCache with writes alone", func(l *paper.Lab, sampler string) float64 {
				return ratio(ours.With(sampler), cache.With(sampler), 1)(l, "100")
			}),
		},
	}
}
