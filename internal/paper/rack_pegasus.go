package paper

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/report"
)

var (
	pegasusRack     = on("pegasus", "sim.ops=150000")
	pegasusHashing  = pegasusRack.With("rack.scheme=none")
	pegasusNetCache = pegasusRack.With("rack.scheme=netcache")
)

// pegasusLevel returns the measure of a run's throughput, as a percentage of its scheme's on uniform GETs.
func pegasusLevel(run, scheme Run) rackMeasure {
	return rackRatio(run, scheme.With("workload.skew=0"), 100)
}

const (
	pegasusSampler     = "rack.sampler=pegasus"
	pegasusSamplerNote = "Figure numbers and values are those of the 2018 technical report, not the OSDI 2020 paper. The authors' published Zipf sampler merges neighbouring ranks, " +
		"which makes the hottest key hotter. We don't know which sampler the report used, so its value must lie between the two. The points show true Zipf."
	pegasusLoad = "workload.load=2.56Mops" // 80% of 32 servers of 100 Kops
)

func init() {
	registerRacks("pegasus",
		&Exhibit{Name: "pegasus-setup", Title: "Pegasus: the set-up"},
		&Exhibit{Name: "pegasus-osdi20", Title: "Pegasus: the headline of the OSDI 2020 paper"},
		pegasusSkew(), pegasusTail(), pegasusWrites(), pegasusScaling(), pegasusKeys(), pegasusPolicies(), pegasusShifts())
}

// pegasusBracket claims that the two samplers bracket the published value of the row with that series and y_name.
func pegasusBracket(series, yName, text string, measure func(l *Lab, sampler string) float64) Claim {
	return Claim{Text: "The two samplers bracket " + text, Check: func(l *Lab) (bool, string) {
		points := l.outcome.Points
		paper := points[slices.IndexFunc(points, func(p *Point) bool { return p.Series == series && p.YName == yName && p.Kind == Shape })].Paper
		v := Each(l, []string{"rack.sampler=exact", pegasusSampler}, measure)
		return slices.Min(v) <= paper && paper <= slices.Max(v), fmt.Sprintf("true Zipf %s, the report %g, the published sampler %s", rackFigures(v[0]), paper, rackFigures(v[1]))
	}}
}

func pegasusSkew() *Exhibit {
	const skew = "workload.skew={x}"
	ours, hashing, cache := pegasusRack.With(skew), pegasusHashing.With(skew), pegasusNetCache.With(skew)
	skews := []string{"0", "0.9", "1", "1.1", "1.2"}
	level := func(series string, run, scheme Run) Curve {
		return Curve{Series: series, XName: "zipf", YName: "throughput_vs_uniform", Unit: "%", More: skews, Derive: pegasusLevel(run, scheme)}
	}
	return &Exhibit{
		Name: "pegasus-fig8", Title: "Pegasus: throughput under skew, with p99 within 300 us", Notes: []string{pegasusSamplerNote},
		Curves: []Curve{
			level("pegasus", ours, pegasusRack), level("consistent-hashing", hashing, pegasusHashing), level("netcache", cache, pegasusNetCache),
			{Series: "pegasus", YName: "gain_over_hashing", Derive: rackRatio(ours, hashing, 1)},
		},
		Claims: []Claim{
			{Text: "Pegasus is flat, hashing falls, and NetCache rises above Pegasus", Check: func(l *Lab) (bool, string) {
				p, h, n := rackMops(l, ours, skews...), rackMops(l, hashing, skews...), rackMops(l, cache, skews...)
				return slices.Max(p) < 1.1*slices.Min(p) && rackFalling(h) && rackRising(n) && n[1] > p[1],
					fmt.Sprintf("%s MQPS; hashing %s; NetCache %s", rackFigures(p...), rackFigures(h...), rackFigures(n...))
			}},
			pegasusBracket("pegasus", "gain_over_hashing", "the gain over hashing at Zipf 1.2", func(l *Lab, sampler string) float64 {
				return rackRatio(ours.With(sampler), hashing.With(sampler), 1)(l, "1.2")
			}),
			pegasusBracket("consistent-hashing", "throughput_vs_uniform", "the percentage that hashing keeps at Zipf 1.2", func(l *Lab, sampler string) float64 {
				return pegasusLevel(hashing.With(sampler), pegasusHashing)(l, "1.2")
			}),
		},
		Quick:  []string{"pegasus@1.2"},
		Report: rackPlacementNote(hashing.at("1.2")),
	}
}

func pegasusTail() *Exhibit {
	// The warm-up must fill queues of 1,000.
	at := func(run Run) Run { return run.With(pegasusLoad, "workload.skew={x}", "sim.ops=600000") }
	ours, hashing, cache := at(pegasusRack), at(pegasusHashing), at(pegasusNetCache)
	skews := []string{"0", "0.8", "1", "1.2"}
	completed := func(r *bench.Result) float64 { return 100 * (1 - float64(r.FailedOps)/float64(r.Ops)) }
	p99 := func(l *Lab, run Run) []float64 {
		return Each(l, skews, func(l *Lab, x string) float64 { return l.Run(run.at(x)).Latency.P99 })
	}
	cut := func(l *Lab, x string) float64 {
		return 100 * (1 - l.Run(ours.at(x)).Latency.P99/l.Run(hashing.at(x)).Latency.P99)
	}
	e := &Exhibit{
		Name: "pegasus-fig9", Title: "Pegasus: tail latency and completion at 80% load", Notes: []string{pegasusSamplerNote},
		Curves: []Curve{{Series: "pegasus", YName: "p99_reduction_vs_hashing", Derive: cut}},
		Claims: []Claim{
			{Text: "Pegasus and NetCache keep a low p99 at every skew, and that of hashing jumps", Check: func(l *Lab) (bool, string) {
				p, n, h := p99(l, ours), p99(l, cache), p99(l, hashing)
				return max(slices.Max(p), slices.Max(n), h[0]) < 300 && h[2] > 10*h[0], fmt.Sprintf("%s us; NetCache %s; hashing %s", rackFigures(p...), rackFigures(n...), rackFigures(h...))
			}},
			{Text: "At Zipf 1.2, Pegasus cuts p99 by at least 97%, with queues of 1,000", Check: func(l *Lab) (bool, string) {
				return cut(l, "1.2") >= 97, rackFigures(cut(l, "1.2")) + "%"
			}},
			pegasusBracket("consistent-hashing", "completed", "the percentage that hashing completes at Zipf 1.2", func(l *Lab, sampler string) float64 {
				return completed(l.Run(hashing.With(sampler).at("1.2")))
			}),
		},
		Quick: []string{"pegasus"},
	}
	for _, s := range []rackSeries{{"pegasus", ours}, {"netcache", cache}, {"consistent-hashing", hashing}} {
		e.Curves = append(e.Curves,
			Curve{Series: s.name, YName: "completed", More: skews, Derive: func(l *Lab, x string) float64 { return completed(l.Run(s.run.at(x))) }},
			Curve{Series: s.name, XName: "zipf", YName: "p99_latency", Unit: "us", More: skews, Run: s.run, Field: "latency_us.p99"})
	}
	return e
}

func pegasusWrites() *Exhibit {
	const writes = "workload.put={x%}"
	ours, cache, hashing := pegasusRack.With(writes), pegasusNetCache.With(writes), pegasusHashing.With(writes)
	shares := []string{"0", "5", "20", "50", "100"}
	drop := func(l *Lab, x string) float64 { return 100 - rackRatio(cache, cache.at("0"), 100)(l, x) }
	level := func(series string, run, scheme Run, xs ...string) Curve {
		return Curve{Series: series, XName: "write_percent", YName: "throughput_vs_uniform", Unit: "%", More: xs, Derive: pegasusLevel(run, scheme)}
	}
	return &Exhibit{
		Name: "pegasus-fig10", Title: "Pegasus: throughput with writes, at Zipf 1.2", Notes: []string{pegasusSamplerNote}, LogY: true,
		Curves: []Curve{
			level("pegasus", ours, pegasusRack, shares...), level("netcache", cache, pegasusNetCache, shares...), level("consistent-hashing", hashing, pegasusHashing, "0", "100"),
			{Series: "netcache", YName: "throughput_drop", Derive: drop},
			{Series: "pegasus", YName: "gain_over_netcache", Derive: rackRatio(ours, cache, 1)},
		},
		Claims: []Claim{
			{Text: "Pegasus stays within 10% of the uniform level at every mix", Check: func(l *Lab) (bool, string) {
				v := Each(l, shares, pegasusLevel(ours, pegasusRack))
				return slices.Min(v) >= 90 && slices.Max(v) <= 110, rackFigures(v...) + "%"
			}},
			{Text: "NetCache loses at least 60% at 20% writes, and sinks to the level of hashing", Check: func(l *Lab) (bool, string) {
				lost, floor := drop(l, "20"), rackRatio(cache, hashing, 1)(l, "100")
				return lost >= 60 && near(floor, 1, 0.1), fmt.Sprintf("it loses %.0f%%, and ends at %.2f of hashing", lost, floor)
			}},
			pegasusBracket("pegasus", "gain_over_netcache", "the gain over NetCache with writes alone", func(l *Lab, sampler string) float64 {
				return rackRatio(ours.With(sampler), cache.With(sampler), 1)(l, "100")
			}),
		},
	}
}

func pegasusScaling() *Exhibit {
	ours, hashing := pegasusRack.With("rack.servers={x}", "sim.ops=60000"), pegasusHashing.With("rack.servers={x}", "sim.ops=60000")
	sizes := []string{"1", "2", "4", "8", "16", "32"}
	limit := func(l *Lab, _ string) float64 {
		t := rackMops(l, hashing, sizes...)
		return number(sizes[slices.IndexFunc(t, func(v float64) bool { return 2*v > t[len(t)-1] })])
	}
	return &Exhibit{
		Name: "pegasus-fig11", Title: "Pegasus: throughput as servers are added, at Zipf 1.2",
		Notes: []string{"Hashing's limit is the fewest servers that give over half of what 32 do."},
		Curves: []Curve{
			{Series: "consistent-hashing", YName: "scaling_limit", Derive: limit},
			rackThroughput("pegasus", "servers", ours, sizes...), rackThroughput("consistent-hashing", "servers", hashing, sizes...),
		},
		Claims: []Claim{{Text: "Pegasus is nearly linear, and hashing gains less than twice from 4 servers to 32", Check: func(l *Lab) (bool, string) {
			p, h := rackMops(l, ours, sizes...), rackMops(l, hashing, sizes...)
			return p[5] > 0.9*32*p[0] && h[5] < 2*h[2], fmt.Sprintf("%s MQPS; hashing %s", rackFigures(p...), rackFigures(h...))
		}}},
	}
}

func pegasusKeys() *Exhibit {
	counts := []string{"2", "4", "8", "16", "32"}
	level := func(skew string) rackMeasure {
		return pegasusLevel(pegasusRack.With("workload.skew="+skew, "rack.cache_items={x}"), pegasusRack)
	}
	e := &Exhibit{
		Name: "pegasus-fig12", Title: "Pegasus: throughput by the number of replicated keys",
		Notes: []string{"The keys needed are the fewest, of the powers of two, that give 90% of the uniform level."},
		Curves: []Curve{{Series: "pegasus", Derive: func(l *Lab, skew string) float64 {
			for i, v := range Each(l, counts, level(skew)) {
				if v >= 90 {
					return number(counts[i])
				}
			}
			return number("NaN")
		}}},
	}
	const justShort = "It falls short by under one point. The next few keys are not replicated, and at the median placement the server that holds them reaches the latency limit first; the report's placement is unknown."
	for _, c := range []struct{ skew, keys, miss string }{{"0.9", "4", justShort}, {"1.0", "8", justShort}, {"1.2", "16", ""}} {
		e.Curves = append(e.Curves, Curve{Series: "Zipf " + c.skew, XName: "replicated_keys", YName: "throughput_vs_uniform", Unit: "%", More: counts, Derive: level(c.skew)})
		e.Claims = append(e.Claims, Claim{Text: fmt.Sprintf("%s keys reach 90%% of the uniform level at Zipf %s", c.keys, c.skew), Miss: c.miss, Check: func(l *Lab) (bool, string) {
			v := level(c.skew)(l, c.keys)
			return v >= 90, rackFigures(v) + "%"
		}})
	}
	return e
}

func pegasusPolicies() *Exhibit {
	equal, policies := pegasusRack.With("rack.pegasus.policy={x}"), []string{"predicted", "reported", "random"}
	unequal := equal.With("rack.slow_servers=0.5")
	beats := func(l *Lab, run Run) (bool, string) {
		t := rackMops(l, run, "predicted", "reported")
		return t[0] > 1.03*t[1], rackFigures(t...) + " MQPS"
	}
	usesAll := func(l *Lab, run Run) (bool, string) {
		kept := rackRatio(run, equal, 100)(l, "predicted")
		return near(kept, 75, 0.1), rackFigures(kept) + "%"
	}
	e := &Exhibit{
		Name: "pegasus-fig13", Title: "Pegasus: the policies that pick a replica, at Zipf 1.2",
		Curves: []Curve{{Series: "random", YName: "throughput_drop", Derive: func(l *Lab, _ string) float64 { return 100 - rackRatio(unequal, equal, 100)(l, "random") }}},
		Claims: []Claim{
			{Text: "With equal servers, predicted load beats reported load", Check: func(l *Lab) (bool, string) { return beats(l, equal) },
				Miss: "A report is only about 3 us old here, a third of the service time that we chose, so too few requests herd to matter. The next claim shows the effect with a longer loop."},
			{Text: "It does with links of 15 us", Check: func(l *Lab) (bool, string) { return beats(l, equal.With("rack.link_delay=15us")) }},
			{Text: "It does with unequal servers", Check: func(l *Lab) (bool, string) { return beats(l, unequal) }},
			{Text: "Random is close with equal servers", Check: func(l *Lab) (bool, string) {
				t := rackMops(l, equal, "random", "predicted")
				return t[0] > 0.8*t[1], rackFigures(t...) + " MQPS"
			}},
			{Text: "With half the servers at half speed, predicted load uses all the capacity, which is 75%", Check: func(l *Lab) (bool, string) { return usesAll(l, unequal) },
				Miss: "A replica set's minimum is probed once in 32 replies, so a hot key sends its reads in bursts, and a burst at a slow server breaks the 300 us limit. The next claim shows it without that."},
			{Text: "It does with exact minima", Check: func(l *Lab) (bool, string) { return usesAll(l, unequal.With("rack.pegasus.exact_minimum=true")) }},
		},
	}
	for _, policy := range policies {
		e.Curves = append(e.Curves, Curve{Series: policy, XName: "slow_server_percent", YName: "throughput", Unit: "MQPS", More: []string{"0", "50"}, Derive: func(l *Lab, x string) float64 {
			return l.Run(equal.at(policy).With(fill("rack.slow_servers={x%}", x))).ThroughputMops
		}})
	}
	return e
}

func pegasusShifts() *Exhibit {
	const change, slo = 0.5, 300 // s, us
	base := pegasusRack.With(pegasusLoad, "rack.rate_scale=1", "rack.shift.keys=100", "rack.shift.period=500ms", "rack.duration=1.5s", "rack.timeline_step=20ms")
	in, random := base.With("rack.shift.pattern=hot-in"), base.With("rack.shift.pattern=random")
	spike := func(l *Lab, run Run) (highest, ms float64) {
		r := l.Run(run)
		for _, at := range []float64{change, 2 * change} {
			steps := rackSpan(r, at, at+change)
			ms = max(ms, 1000*steps.lastBad(at, func(s rack.Step) bool { return s.P99 > slo }))
			for _, s := range steps {
				highest = max(highest, s.P99)
			}
		}
		return highest, ms
	}
	passes := func(l *Lab, run Run) (bool, string) {
		highest, ms := spike(l, run)
		return highest > slo && ms <= 100.001, fmt.Sprintf("p99 reaches %.0f us, and is under %d us after %.0f ms", highest, slo, ms)
	}
	return &Exhibit{
		Name: "pegasus-fig14", Title: "Pegasus: tail latency as popularity shifts, at 80% load",
		Notes:  []string{"The rates are not scaled. Popularity shifts every 0.5 s, not every 10 s, as nothing happens in between."},
		Curves: []Curve{{Series: "hot-in", Derive: func(l *Lab, _ string) float64 { _, ms := spike(l, in); return ms }}},
		Claims: []Claim{
			{Text: "(a) When the 100 coldest keys become the hottest, p99 spikes, and is back within 100 ms", Check: func(l *Lab) (bool, string) { return passes(l, in) }},
			{Text: "(b) When 100 of the top 10,000 are swapped, p99 stays nearly flat", Check: func(l *Lab) (bool, string) {
				highest, _ := spike(l, random)
				return highest < slo, fmt.Sprintf("p99 reaches %.0f us", highest)
			}},
		},
		Report: rackChart(report.Axis{Label: "time (s)"}, report.Axis{Label: "p99 latency (us)", Log: true}, func(r *bench.Result) (points []report.Point) {
			for _, s := range r.Timeline {
				points = append(points, report.Point{X: s.Seconds, Y: s.P99})
			}
			return points
		}, rackSeries{"hot-in", in}, rackSeries{"random", random}),
	}
}
