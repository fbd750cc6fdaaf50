package racks

import (
	"fmt"
	"math"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("pegasus", pegasusKeys()) }

func pegasusKeys() *paper.Exhibit {
	counts := []string{"2", "4", "8", "16", "32"}
	level := func(skew string) measure {
		return pegasusLevel(pegasusRack.With("workload.skew="+skew, "rack.cache_items={x}"), pegasusRack)
	}
	e := &paper.Exhibit{
		Name: "pegasus-fig12", Title: "Pegasus: throughput by the number of replicated keys",
		Notes:      []string{"The keys needed are the fewest, of the powers of two, that give 90% of the uniform level."},
		Departures: []string{pegasusRelative},
		Curves: []paper.Curve{{Series: "pegasus", Derive: func(l *paper.Lab, skew string) float64 {
			for i, v := range paper.Each(l, counts, level(skew)) {
				if v >= 90 {
					return paper.Number(counts[i])
				}
			}
			return math.NaN()
		}}},
	}
	for _, c := range []struct{ skew, keys string }{{"0.9", "4"}, {"1.0", "8"}, {"1.2", "16"}} {
		e.Curves = append(e.Curves, paper.Curve{
			Series: "Zipf " + c.skew, XName: "replicated_keys", YName: "throughput_vs_uniform", Unit: "%", More: counts, Derive: level(c.skew),
		})
		e.Claims = append(e.Claims, paper.Claim{
			Text: fmt.Sprintf("%s keys reach 90%% of the uniform level at Zipf %s", c.keys, c.skew),
			Check: func(l *paper.Lab) (bool, string) {
				v := level(c.skew)(l, c.keys)
				return v >= 90, figures(v) + "%"
			},
		})
	}
	return e
}
