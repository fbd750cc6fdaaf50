package racks

import (
	"fmt"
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
		Misses: []paper.Miss{
			{
				Points: []string{"rule-buffer loss", "no-rule-buffer loss"}, Within: 1,
				Cause: "Each change puts other keys on other back ends, so our dips differ among themselves, and none is the paper's dip of that number. " +
					"The claims compare their means.",
			},
			{
				Points: []string{"rule-buffer@600"}, Within: 0.3,
				Cause: "Only the hottest of the new keys are reported at once. The switch waits for the periodic reports of the rest, and deletes rules meanwhile.",
			},
		},
		Report: timelines(all...),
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
		e.Claims = append(e.Claims, switchKVMeanDip(s.name+" loss"))
	}
	return e
}

// switchKVMeanDip claims that a series' dips cost what the published ones do, on average.
func switchKVMeanDip(series string) paper.Claim {
	return paper.Claim{
		Text: "The mean " + series + " of a dip is within 20% of the paper's",
		Check: func(l *paper.Lab) (bool, string) {
			var ours, published, dips float64
			for _, p := range l.Points() {
				if p.Series == series {
					ours, published, dips = ours+l.Value(series, p.X), published+p.Paper, dips+1
				}
			}
			return paper.Near(ours, published, 0.2), fmt.Sprintf("%s million requests, against %s", figures(ours/dips), figures(published/dips))
		},
	}
}
