package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/rack"
)

func init() { add("switchkv", switchKVHotOut()) }

func switchKVHotOut() *paper.Exhibit {
	all := switchKVUpdates(switchKVShifting.With("rack.shift.pattern=hot-out", "rack.duration=65s", "rack.timeline_step=1s"), "both", "instant")
	both, instant := all[0].run, all[1].run
	settled := func(l *paper.Lab, _ string) float64 {
		r := l.Run(instant)
		level := span(r, 55, 65).mean()
		return stretch(r.Timeline).lastBad(0, func(s rack.Step) bool { return s.ThroughputMops > 1.05*level })
	}
	return &paper.Exhibit{
		Name: "switchkv-fig16", Title: "SwitchKV: the 200 hottest keys go cold every second",
		Departures: []string{switchKVScaled},
		Notes:      []string{switchKVScaleNote},
		Curves:     []paper.Curve{{Series: "instant-only", Derive: settled}},
		Claims: []paper.Claim{
			{
				Text: "With both reports, throughput is steady",
				Check: func(l *paper.Lab) (bool, string) {
					r := l.Run(both)
					first, lowest := span(r, 0, 5).mean(), span(r, 0, 65).lowest(1)
					return lowest > 0.9*first, fmt.Sprintf("its worst second is %.2f of its start", lowest/first)
				},
			},
			{
				Text: "With instant reports alone, it settles lower after about 50 s",
				Check: func(l *paper.Lab) (bool, string) {
					low, high, at := span(l.Run(instant), 55, 65).mean(), span(l.Run(both), 55, 65).mean(), settled(l, "")
					return low < 0.9*high && paper.Near(at, 50, 0.1),
						fmt.Sprintf("at %s MQPS against %s, after %g s", figures(low), figures(high), at)
				},
			},
		},
		Report: timelines(all...),
	}
}
