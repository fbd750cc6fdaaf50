package racks

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVRuleBuffer()) }

func switchKVRuleBuffer() *paper.Exhibit {
	const change, plottedChange = 10, 6 // s
	buffered := switchKVShifting.With("rack.shift.pattern=hot-in", "rack.shift.keys=600", "rack.shift.period=10s", "rack.duration=40s",
		"rack.timeline_step=50ms")
	all := []namedRun{{"rule-buffer", buffered}, {"no-rule-buffer", buffered.With("rack.switchkv.max_delete_delay=0s")}}
	e := &paper.Exhibit{
		Name: "switchkv-fig18", Title: "SwitchKV: 600 new hottest keys, with and without deferred deletions",
		Departures: []string{switchKVScaled},
		Notes: []string{switchKVScaleNote + " The time is from the change until the switch has installed 600 more rules. " +
			"Where in a second the paper's changes fall is not given, so each dip is compared by the requests that it costs."},
		Evidence: []paper.Label{markY("install_time", paper.Arithmetic, "It is 600 or 1,200 updates at the switch's 400 a second.", "*")},
		Report:   timelines(all...),
	}
	for _, s := range all {
		second := func(l *paper.Lab, x string) float64 {
			start := paper.Number(x) + change - plottedChange
			return span(l.Run(s.run), start, start+1).mean()
		}
		lost := func(l *paper.Lab, dip string) float64 {
			const seconds = 5
			r, start := l.Run(s.run), change*paper.Number(dip)
			return seconds * (span(r, change-seconds, change).mean() - span(r, start, start+seconds).mean())
		}
		e.Curves = append(e.Curves,
			paper.Curve{Series: s.name, YName: "throughput_mops", Derive: second},
			paper.Curve{Series: s.name + " loss", Derive: lost, Class: paper.SwitchKVShifts})
		e.Curves = append(e.Curves, paper.Curve{Series: s.name, YName: "install_time", Derive: func(l *paper.Lab, x string) float64 {
			added := 0.0
			for _, step := range span(l.Run(s.run), change, 2*change) {
				added += float64(step.Added)
				if added >= paper.Number(x) {
					return step.Seconds - change
				}
			}
			return math.NaN()
		}})
	}
	return e
}
