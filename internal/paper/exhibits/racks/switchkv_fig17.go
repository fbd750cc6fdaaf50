package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("switchkv", switchKVRandom()) }

func switchKVRandom() *paper.Exhibit {
	all := switchKVUpdates(switchKVShifting.With("rack.shift.pattern=random", "rack.duration=30s"), "both", "periodic", "instant")
	byUpdater := all[0].run.With("rack.switchkv.updates={x}")
	return &paper.Exhibit{
		Name: "switchkv-fig17", Title: "SwitchKV: 200 of the top 10,000 keys are replaced every second",
		Departures: []string{switchKVScaled},
		Notes:      []string{switchKVScaleNote},
		Curves:     []paper.Curve{plotted("mean", byUpdater, paper.SwitchKVShifts)},
		Claims: []paper.Claim{
			{
				Text: "Dips are rare and small",
				Check: func(l *paper.Lab) (bool, string) {
					steps := stretch(l.Run(all[0].run).Timeline)
					mean, lowest, dips := steps.mean(), steps.lowest(1), 0
					for _, s := range steps {
						if s.ThroughputMops < 0.9*mean {
							dips++
						}
					}
					return dips < len(steps)/10 && lowest > 0.6*mean,
						fmt.Sprintf("%d of %d steps are under 0.9 of the mean, the worst at %.2f", dips, len(steps), lowest/mean)
				},
			},
			{
				Text: "Throughput is lower with either kind of report off",
				Check: func(l *paper.Lab) (bool, string) {
					t := paper.Each(l, all, func(l *paper.Lab, s namedRun) float64 { return l.Run(s.run).ThroughputMops })
					return t[0] > t[1] && t[0] > t[2], fmt.Sprintf("%.2f MQPS with both, %.2f with periodic, %.2f with instant", t[0], t[1], t[2])
				},
			},
		},
		Report: timelines(all...),
	}
}
