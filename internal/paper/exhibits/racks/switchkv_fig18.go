package racks

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVRuleBuffer()) }

func switchKVRuleBuffer() *paper.Exhibit {
	const change = 4 // s
	buffered := switchKVShifting.With("rack.shift.pattern=hot-in", "rack.shift.keys=600", "rack.shift.period=4s", "rack.duration=8s",
		"rack.timeline_step=50ms")
	all := []namedRun{{"rule-buffer", buffered}, {"no-rule-buffer", buffered.With("rack.switchkv.max_delete_delay=0s")}}
	e := &paper.Exhibit{
		Name: "switchkv-fig18", Title: "SwitchKV: 600 new hottest keys, with and without deferred deletions",
		Notes:  []string{switchKVScaleNote + " The time is from the change until the switch has installed 600 more rules."},
		Report: timelines(all...),
	}
	for _, s := range all {
		e.Curves = append(e.Curves, paper.Curve{Series: s.name, Derive: func(l *paper.Lab, x string) float64 {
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
