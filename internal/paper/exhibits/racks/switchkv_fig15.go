package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/rack"
)

func init() { add("switchkv", switchKVHotIn()) }

func switchKVHotIn() *paper.Exhibit {
	run := switchKVShifting.With("rack.shift.pattern=hot-in", "rack.shift.period=10s", "rack.duration=25s")
	all := switchKVUpdates(run, "both", "periodic", "naive")
	both, periodic, naive := all[0].run, all[1].run, all[2].run
	// dip returns the depth and the length of the dip after the first change.
	dip := func(l *paper.Lab, run paper.Run) (depth, seconds float64) {
		r := l.Run(run)
		steady, after := span(r, 5, 10).mean(), span(r, 10, 15)
		return after.lowest(1) / steady, after.lastBad(10, func(s rack.Step) bool { return s.ThroughputMops < 0.8*steady })
	}
	shallower := func(l *paper.Lab, sets ...string) (bool, string) {
		depth, seconds := dip(l, both.With(sets...))
		slowDepth, slowSeconds := dip(l, periodic.With(sets...))
		return depth > slowDepth && seconds < slowSeconds,
			fmt.Sprintf("to %.2f for %.1f s, against %.2f for %.1f s", depth, seconds, slowDepth, slowSeconds)
	}
	return &paper.Exhibit{
		Name: "switchkv-fig15", Title: "SwitchKV: 200 cold keys become the hottest every 10 s",
		Departures: []string{switchKVScaled},
		Notes:      []string{switchKVScaleNote + " A dip lasts until throughput is back at 80% of what it was."},
		Curves: []paper.Curve{
			{
				Series: "periodic-only",
				YName:  "dip_throughput",
				Derive: func(l *paper.Lab, _ string) float64 { depth, _ := dip(l, periodic); return depth },
			},
			{
				Series: "periodic-only",
				YName:  "recovery_time",
				Derive: func(l *paper.Lab, _ string) float64 { _, seconds := dip(l, periodic); return seconds },
			},
		},
		Claims: []paper.Claim{
			{
				Text: "An updater that admits every queried key does poorly",
				Check: func(l *paper.Lab) (bool, string) {
					poor, good := span(l.Run(naive), 10, 20).mean(), span(l.Run(both), 10, 20).mean()
					return poor < 0.7*good, figures(poor) + " MQPS, against " + figures(good)
				},
			},
			{
				Text: "With periodic reports alone, throughput falls below half and is back in 1 to 2 s",
				Check: func(l *paper.Lab) (bool, string) {
					depth, seconds := dip(l, periodic)
					return depth < 0.5 && seconds >= 1 && seconds <= 2.001, fmt.Sprintf("to %.2f for %.1f s", depth, seconds)
				},
			},
			{Text: "With instant reports too, the dip is shallower and shorter", Check: func(l *paper.Lab) (bool, string) { return shallower(l) }},
			{
				WhatIf: true,
				Text:   "It is so at 1/40 of the rates too",
				Check:  func(l *paper.Lab) (bool, string) { return shallower(l, "rack.rate_scale=40", "rack.duration=15s") },
			},
		},
		Report: timelines(all...),
	}
}
