package paper

import (
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack"
)

// switchKVShifting runs at a hundredth of the rates, with queues that drain in 32 ms of the control plane's time.
var switchKVShifting = switchKV.With("rack.rate_scale=100", "rack.queue=32", "rack.timeline_step=100ms", "rack.shift.period=1s")

const switchKVScaleNote = "Servers, cache and clients run at 1/100 of their rates; periods, rule rate and key counts are the paper's. Clients steer their rate to hold the loss between 0.5% and 1%."

func init() {
	registerRacks("switchkv", switchKVHotIn(), switchKVHotOut(), switchKVRandom(), switchKVRuleBuffer(), switchKVChangeRates())
}

func switchKVUpdates(run Run, kinds ...string) (all []rackSeries) {
	for _, kind := range kinds {
		all = append(all, rackSeries{kind, run.With("rack.switchkv.updates=" + kind)})
	}
	return all
}

func switchKVHotIn() *Exhibit {
	run := switchKVShifting.With("rack.shift.pattern=hot-in", "rack.shift.period=10s", "rack.duration=25s")
	all := switchKVUpdates(run, "both", "periodic", "naive")
	both, periodic, naive := all[0].run, all[1].run, all[2].run
	// dip returns the depth and the length of the dip after the first change.
	dip := func(l *Lab, run Run) (depth, seconds float64) {
		r := l.Run(run)
		steady, after := rackSpan(r, 5, 10).mean(), rackSpan(r, 10, 15)
		return after.lowest(1) / steady, after.lastBad(10, func(s rack.Step) bool { return s.ThroughputMops < 0.8*steady })
	}
	shallower := func(l *Lab, sets ...string) (bool, string) {
		depth, seconds := dip(l, both.With(sets...))
		slowDepth, slowSeconds := dip(l, periodic.With(sets...))
		return depth > slowDepth && seconds < slowSeconds, fmt.Sprintf("to %.2f for %.1f s, against %.2f for %.1f s", depth, seconds, slowDepth, slowSeconds)
	}
	return &Exhibit{
		Name: "switchkv-fig15", Title: "SwitchKV: 200 cold keys become the hottest every 10 s",
		Notes: []string{switchKVScaleNote + " A dip lasts until throughput is back at 80% of what it was."},
		Curves: []Curve{
			{Series: "periodic-only", YName: "dip_throughput", Derive: func(l *Lab, _ string) float64 { depth, _ := dip(l, periodic); return depth }},
			{Series: "periodic-only", YName: "recovery_time", Derive: func(l *Lab, _ string) float64 { _, seconds := dip(l, periodic); return seconds }},
		},
		Claims: []Claim{
			{Text: "An updater that admits every queried key does poorly", Check: func(l *Lab) (bool, string) {
				poor, good := rackSpan(l.Run(naive), 10, 20).mean(), rackSpan(l.Run(both), 10, 20).mean()
				return poor < 0.7*good, rackFigures(poor) + " MQPS, against " + rackFigures(good)
			}},
			{Text: "With periodic reports alone, throughput falls below half and is back in 1 to 2 s", Check: func(l *Lab) (bool, string) {
				depth, seconds := dip(l, periodic)
				return depth < 0.5 && seconds >= 1 && seconds <= 2.001, fmt.Sprintf("to %.2f for %.1f s", depth, seconds)
			}},
			{Text: "With instant reports too, the dip is shallower and shorter", Check: func(l *Lab) (bool, string) { return shallower(l) }},
			{Text: "It is so at 1/40 of the rates too", Check: func(l *Lab) (bool, string) { return shallower(l, "rack.rate_scale=40", "rack.duration=15s") }},
		},
		Report: rackTimelines(all...),
	}
}

func switchKVHotOut() *Exhibit {
	all := switchKVUpdates(switchKVShifting.With("rack.shift.pattern=hot-out", "rack.duration=65s", "rack.timeline_step=1s"), "both", "instant")
	both, instant := all[0].run, all[1].run
	settled := func(l *Lab, _ string) float64 {
		r := l.Run(instant)
		level := rackSpan(r, 55, 65).mean()
		return rackSteps(r.Timeline).lastBad(0, func(s rack.Step) bool { return s.ThroughputMops > 1.05*level })
	}
	return &Exhibit{
		Name: "switchkv-fig16", Title: "SwitchKV: the 200 hottest keys go cold every second", Notes: []string{switchKVScaleNote},
		Curves: []Curve{{Series: "instant-only", Derive: settled}},
		Claims: []Claim{
			{Text: "With both reports, throughput is steady", Check: func(l *Lab) (bool, string) {
				r := l.Run(both)
				first, lowest := rackSpan(r, 0, 5).mean(), rackSpan(r, 0, 65).lowest(1)
				return lowest > 0.9*first, fmt.Sprintf("its worst second is %.2f of its start", lowest/first)
			}},
			{Text: "With instant reports alone, it settles lower after about 50 s", Check: func(l *Lab) (bool, string) {
				low, high, at := rackSpan(l.Run(instant), 55, 65).mean(), rackSpan(l.Run(both), 55, 65).mean(), settled(l, "")
				return low < 0.9*high && near(at, 50, 0.1), fmt.Sprintf("at %s MQPS against %s, after %g s", rackFigures(low), rackFigures(high), at)
			}},
		},
		Report: rackTimelines(all...),
	}
}

func switchKVRandom() *Exhibit {
	all := switchKVUpdates(switchKVShifting.With("rack.shift.pattern=random", "rack.duration=30s"), "both", "periodic", "instant")
	return &Exhibit{
		Name: "switchkv-fig17", Title: "SwitchKV: 200 of the top 10,000 keys are replaced every second", Notes: []string{switchKVScaleNote},
		Claims: []Claim{
			{Text: "Dips are rare and small", Check: func(l *Lab) (bool, string) {
				steps := rackSteps(l.Run(all[0].run).Timeline)
				mean, lowest, dips := steps.mean(), steps.lowest(1), 0
				for _, s := range steps {
					if s.ThroughputMops < 0.9*mean {
						dips++
					}
				}
				return dips < len(steps)/10 && lowest > 0.6*mean, fmt.Sprintf("%d of %d steps are under 0.9 of the mean, the worst at %.2f", dips, len(steps), lowest/mean)
			}},
			{Text: "Throughput is lower with either kind of report off", Check: func(l *Lab) (bool, string) {
				t := Each(l, all, func(l *Lab, s rackSeries) float64 { return l.Run(s.run).ThroughputMops })
				return t[0] > t[1] && t[0] > t[2], fmt.Sprintf("%.2f MQPS with both, %.2f with periodic, %.2f with instant", t[0], t[1], t[2])
			}},
		},
		Report: rackTimelines(all...),
	}
}

func switchKVRuleBuffer() *Exhibit {
	const change = 4 // s
	buffered := switchKVShifting.With("rack.shift.pattern=hot-in", "rack.shift.keys=600", "rack.shift.period=4s", "rack.duration=8s", "rack.timeline_step=50ms")
	all := []rackSeries{{"rule-buffer", buffered}, {"no-rule-buffer", buffered.With("rack.switchkv.max_delete_delay=0s")}}
	e := &Exhibit{
		Name: "switchkv-fig18", Title: "SwitchKV: 600 new hottest keys, with and without deferred deletions",
		Notes:  []string{switchKVScaleNote + " The time is from the change until the switch has installed 600 more rules."},
		Report: rackTimelines(all...),
	}
	for _, s := range all {
		e.Curves = append(e.Curves, Curve{Series: s.name, Derive: func(l *Lab, x string) float64 {
			added := 0.0
			for _, step := range rackSpan(l.Run(s.run), change, 2*change) {
				if added += float64(step.Added); added >= number(x) {
					return step.Seconds - change
				}
			}
			return math.NaN()
		}})
	}
	return e
}

func switchKVChangeRates() *Exhibit {
	patterns, rates := []string{"random", "hot-out", "hot-in"}, []string{"50", "200", "1000", "10000"}
	// mean leaves out the first seconds, in which the preloaded keys still serve.
	mean := func(pattern string) rackMeasure {
		return func(l *Lab, x string) float64 {
			return rackSpan(l.Run(switchKVShifting.With("rack.shift.pattern="+pattern, "rack.shift.keys="+x, "rack.duration=16s", "rack.timeline_step=1s")), 6, 16).mean()
		}
	}
	nearPeak := func(pattern string) rackMeasure {
		return func(l *Lab, _ string) (most float64) {
			peak := l.Run(switchKV).ThroughputMops
			for i, t := range Each(l, rates, mean(pattern)) {
				if t >= 0.9*peak {
					most = number(rates[i])
				}
			}
			return most
		}
	}
	atRate := func(l *Lab, x string) []float64 {
		return Each(l, patterns, func(l *Lab, pattern string) float64 { return mean(pattern)(l, x) })
	}
	e := &Exhibit{
		Name: "switchkv-fig19", Title: "SwitchKV: mean throughput against the rate of change",
		Notes: []string{switchKVScaleNote + " Near the peak is within 10% of the throughput without changes."},
		Curves: []Curve{{Series: "all-patterns", Derive: func(l *Lab, x string) float64 {
			t := atRate(l, x)
			return (t[0] + t[1] + t[2]) / 3 / l.Run(switchKVNoCache).ThroughputMops
		}}},
		Claims: []Claim{
			{Text: "Random and hot-out changes stay near the peak up to 200 keys a second, and decline beyond", Check: func(l *Lab) (bool, string) {
				random, out := Each(l, rates, mean("random")), Each(l, rates, mean("hot-out"))
				return nearPeak("random")(l, "") >= 200 && nearPeak("hot-out")(l, "") >= 200 && rackFalling(random[1:]) && rackFalling(out[1:]),
					fmt.Sprintf("random %s MQPS; hot-out %s", rackFigures(random...), rackFigures(out...))
			}},
			{Text: "Hot-in falls first", Check: func(l *Lab) (bool, string) {
				t := atRate(l, "200")
				return t[2] < 0.9*min(t[0], t[1]), rackFigures(t...) + " MQPS at 200 keys a second"
			}},
			{Text: "All patterns meet at 10,000 keys a second", Check: func(l *Lab) (bool, string) {
				t := atRate(l, "10000")
				return slices.Max(t) < 1.15*slices.Min(t), rackFigures(t...) + " MQPS"
			}},
		},
	}
	for _, pattern := range patterns {
		e.Curves = append(e.Curves,
			Curve{Series: pattern, YName: "max_change_rate_near_peak", Derive: nearPeak(pattern)},
			Curve{Series: pattern, XName: "keys_per_s", YName: "throughput", Unit: "MQPS", More: rates, Derive: mean(pattern)})
	}
	return e
}
