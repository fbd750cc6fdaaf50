package peers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
)

var memories = []struct{ name, preset string }{{"ddr3", "kvdirect"}, {"ddr4", "ddr4"}, {"ddr5", "ddr5"}, {"hbm2", "hbm"}}

const (
	presetsNote = "The memories are those of the presets kvdirect, ddr4, ddr5 and hbm, without the cache. "
	feedNote    = presetsNote + "Each channel has a stream of 64 B lines of its own, which it takes in order and as fast as it can."
)

func init() {
	random := dramExhibit("random", "random DRAM traffic, beside Ramulator", feedNote)
	random.Evidence = []paper.Label{
		paper.Mark(paper.Fitted, "How the controller turns between reads and writes, and between ranks, was chosen with these in view.",
			"ddr3-writes", "ddr3-mixed", "ddr4-mixed", "ddr5-mixed", "hbm2-mixed"),
	}
	random.Quick = []string{"*"}
	sequential := dramExhibit("sequential", "sequential DRAM traffic, beside Ramulator and DRAMsim3", feedNote)
	latency := dramExhibit("latency", "latency of an unloaded DRAM read, beside Ramulator",
		presetsNote+"Random reads come one at a time, 100 ns apart, and nicdram.latency is left out.")
	for _, m := range memories {
		random.Curves = append(random.Curves,
			rateCurve(m.name+"-reads", m.preset, traffic{}),
			rateCurve(m.name+"-writes", m.preset, traffic{writes: 1}),
			rateCurve(m.name+"-mixed", m.preset, traffic{writes: 0.5}))
		sequential.Curves = append(sequential.Curves,
			rateCurve(m.name+"-reads", m.preset, traffic{sequential: true}),
			rateCurve(m.name+"-writes", m.preset, traffic{sequential: true, writes: 1}))
		sequential.Claims = append(sequential.Claims, inRange(m.name))
		latency.Curves = append(latency.Curves, paper.Curve{Series: m.name, Derive: func(l *paper.Lab, _ string) float64 {
			c := l.Config(paper.On(m.preset, "nicdram.latency=0ns"))
			return paper.Compute(l, "latency of "+m.name, func() (float64, error) {
				l.Count(1)
				return unloadedLatency(l.Context(), c)
			})
		}})
	}
	Collection.Add(random, sequential, latency)
}

func dramExhibit(name, title, note string) *paper.Exhibit {
	return &paper.Exhibit{Name: "ramulator-" + name, Title: title, Groups: []string{"peers"}, Class: paper.Peers, Notes: []string{note}}
}

// rateCurve has the depth of the controller's queues for its x.
func rateCurve(series, preset string, t traffic) paper.Curve {
	return paper.Curve{Series: series, Derive: func(l *paper.Lab, depth string) float64 {
		c := l.Config(paper.On(preset, "nicdram.read_queue="+depth, "nicdram.write_queue="+depth))
		return paper.Compute(l, fmt.Sprint("rate of ", preset, t, depth), func() (float64, error) {
			l.Count(1)
			return t.rate(l.Context(), c)
		})
	}}
}

// inRange claims no more than a range, since sequential rates depend on the mapping of addresses.
func inRange(memory string) paper.Claim {
	return paper.Claim{
		Text: "Sequential reads of " + strings.ToUpper(memory) + " lie in the range of the other simulators (within 5%)",
		Check: func(l *paper.Lab) (bool, string) {
			var theirs []float64
			for _, p := range l.Points() {
				if p.Series == memory+"-reads" {
					theirs = append(theirs, p.Paper)
				}
			}
			ours, low, high := l.Values(memory+"-reads", "16", "64"), slices.Min(theirs), slices.Max(theirs)
			return slices.Min(ours) >= 0.95*low && slices.Max(ours) <= 1.05*high,
				fmt.Sprintf("%.0f and %.0f million lines a second, against %g to %g", ours[0], ours[1], low, high)
		},
	}
}
