package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVChangeRates()) }

func switchKVChangeRates() *paper.Exhibit {
	patterns, rates := []string{"random", "hot-out", "hot-in"}, []string{"50", "200", "1000", "10000"}
	run := func(pattern string) paper.Run {
		return switchKVShifting.With("rack.shift.pattern="+pattern, "rack.shift.keys={x}", "rack.duration=10s")
	}
	mean := func(pattern string) measure {
		return func(l *paper.Lab, x string) float64 { return l.Run(run(pattern).At(x)).ThroughputMops }
	}
	nearPeak := func(pattern string) measure {
		return func(l *paper.Lab, _ string) (most float64) {
			peak := l.Run(switchKV).ThroughputMops
			for i, t := range paper.Each(l, rates, mean(pattern)) {
				if t >= 0.9*peak {
					most = paper.Number(rates[i])
				}
			}
			return most
		}
	}
	atRate := func(l *paper.Lab, x string) []float64 {
		return paper.Each(l, patterns, func(l *paper.Lab, pattern string) float64 { return mean(pattern)(l, x) })
	}
	e := &paper.Exhibit{
		Name: "switchkv-fig19", Title: "SwitchKV: mean throughput against the rate of change",
		Departures: []string{switchKVScaled, "The mean is over 10 s from a warm start; the paper does not give its length."},
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, "The text restates the plot.", "all-patterns"),
			paper.Mark(paper.Inferred, "The length of the runs was read off this curve: the preloaded keys serve for a part of it.", "hot-out"),
			paper.Mark(paper.Repeat, "Fig 17 has the same set-up.", "random@200"),
		},
		Notes: []string{switchKVScaleNote + " Near the peak is within 10% of the throughput without changes."},
		Curves: []paper.Curve{{Series: "all-patterns", Derive: func(l *paper.Lab, x string) float64 {
			t := atRate(l, x)
			return (t[0] + t[1] + t[2]) / 3 / l.Run(switchKVNoCache).ThroughputMops
		}}},
		Misses: []paper.Miss{
			{
				Points: []string{"random@2000", "random@5000"}, Within: 0.3,
				Cause: "Preloaded keys still serve for much of our 10 s, and throughput is falling at their end. The paper's runs may have been longer.",
			},
			{
				Points: []string{"all-patterns"}, Within: 0.4,
				Cause: "The text's three times is 3.5 by the paper's own plots. Our mean also holds the second before the first change.",
			},
		},
		Claims: []paper.Claim{
			{
				Text: "Random and hot-out changes stay near the peak up to 200 keys a second, and decline beyond",
				Check: func(l *paper.Lab) (bool, string) {
					random, out := paper.Each(l, rates, mean("random")), paper.Each(l, rates, mean("hot-out"))
					return nearPeak("random")(l, "") >= 200 && nearPeak("hot-out")(l, "") >= 200 && falling(random[1:]) && falling(out[1:]),
						fmt.Sprintf("random %s MQPS; hot-out %s", figures(random...), figures(out...))
				},
			},
			{
				Text: "Hot-in falls first",
				Check: func(l *paper.Lab) (bool, string) {
					t := atRate(l, "200")
					return t[2] < 0.9*min(t[0], t[1]), figures(t...) + " MQPS at 200 keys a second"
				},
			},
			{
				Text: "All patterns meet at 10,000 keys a second",
				Check: func(l *paper.Lab) (bool, string) {
					t := atRate(l, "10000")
					return slices.Max(t) < 1.15*slices.Min(t), figures(t...) + " MQPS"
				},
			},
		},
	}
	for _, pattern := range patterns {
		e.Curves = append(e.Curves,
			paper.Curve{Series: pattern, YName: "max_change_rate_near_peak", Derive: nearPeak(pattern)},
			plotted(pattern, run(pattern), paper.SwitchKVShifts))
	}
	return e
}
