package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("pegasus", pegasusShifts()) }

func pegasusShifts() *paper.Exhibit {
	const change, slo = 0.5, 300 // s, us
	base := pegasusRack.With(pegasusLoad, "rack.rate_scale=1", "rack.shift.keys=100", "rack.shift.period=500ms", "rack.duration=1.5s",
		"rack.timeline_step=20ms")
	in, random := base.With("rack.shift.pattern=hot-in"), base.With("rack.shift.pattern=random")
	spike := func(l *paper.Lab, run paper.Run) (highest, ms float64) {
		r := l.Run(run)
		for _, at := range []float64{change, 2 * change} {
			steps := span(r, at, at+change)
			ms = max(ms, 1000*steps.lastBad(at, func(s rack.Step) bool { return s.P99 > slo }))
			for _, s := range steps {
				highest = max(highest, s.P99)
			}
		}
		return highest, ms
	}
	passes := func(l *paper.Lab, run paper.Run) (bool, string) {
		highest, ms := spike(l, run)
		return highest > slo && ms <= 100.001, fmt.Sprintf("p99 reaches %.0f us, and is under %d us after %.0f ms", highest, slo, ms)
	}
	return &paper.Exhibit{
		Name: "pegasus-fig14", Title: "Pegasus: tail latency as popularity shifts, at 80% load",
		Departures: []string{"Popularity shifts every 0.5 s for 1.5 s, not every 10 s for 60 s, as nothing happens in between; p99 is taken every 20 ms, not 100."},
		Curves:     []paper.Curve{{Series: "hot-in", Derive: func(l *paper.Lab, _ string) float64 { _, ms := spike(l, in); return ms }}},
		Claims: []paper.Claim{
			{
				Text:  "(a) When the 100 coldest keys become the hottest, p99 spikes, and is back within 100 ms",
				Check: func(l *paper.Lab) (bool, string) { return passes(l, in) },
			},
			{
				Text: "(b) When 100 of the top 10,000 are swapped, p99 stays nearly flat",
				Check: func(l *paper.Lab) (bool, string) {
					highest, _ := spike(l, random)
					return highest < slo, fmt.Sprintf("p99 reaches %.0f us", highest)
				},
			},
		},
		Report: lineChart(report.Axis{Label: "time (s)"}, report.Axis{Label: "p99 latency (us)", Log: true},
			func(r *results.Result) (points []report.Point) {
				for _, s := range r.Timeline {
					points = append(points, report.Point{X: s.Seconds, Y: s.P99})
				}
				return points
			}, namedRun{"hot-in", in}, namedRun{"random", random}),
	}
}
