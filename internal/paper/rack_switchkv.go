package paper

import (
	"fmt"
	"slices"
	"sort"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/report"
)

var (
	switchKV        = on("switchkv", "sim.ops=250000")
	switchKVNoCache = switchKV.With("rack.scheme=none")
	// switchKVPaths is the three architectures, by the names of their series.
	switchKVPaths = []struct{ series, scheme string }{{"switchkv", "switchkv"}, {"look-through", "lookthrough"}, {"look-aside", "lookaside"}}
)

func init() {
	registerRacks("switchkv",
		&Exhibit{Name: "switchkv-setup", Title: "SwitchKV: the set-up"},
		&Exhibit{Name: "switchkv-table2", Title: "SwitchKV: default settings"},
		switchKVTransits(), switchKVImbalance(), switchKVGain(), switchKVCacheSize(), switchKVWrites(), switchKVLatency(), switchKVScaling())
}

func switchKVTransits() *Exhibit {
	e := &Exhibit{
		Name: "switchkv-table1", Title: "SwitchKV: machine transits of an uncached GET",
		Notes: []string{"Counted as the packets through the switch for each answer, less the answer itself."},
	}
	for _, path := range switchKVPaths {
		e.Curves = append(e.Curves, Curve{Series: path.series, Derive: func(l *Lab, _ string) float64 {
			r := l.Run(switchKVAtLoad("misses", path.scheme).at("2"))
			return r.SwitchMpps/r.ThroughputMops - 1
		}})
	}
	e.Claims = []Claim{{Text: "A miss takes one transit in SwitchKV, two with look-through and three with look-aside", Check: func(l *Lab) (bool, string) {
		a, b, c := l.Value("switchkv", ""), l.Value("look-through", ""), l.Value("look-aside", "")
		return near(a, 1, 0.02) && near(b, 2, 0.02) && near(c, 3, 0.02), rackFigures(a, b, c)
	}}}
	return e
}

func switchKVImbalance() *Exhibit {
	var all []rackSeries
	for _, skew := range []string{"0", "0.9", "0.95", "0.99"} {
		all = append(all, rackSeries{"Zipf " + skew, switchKVNoCache.With("workload.skew=" + skew)})
	}
	return &Exhibit{
		Name: "switchkv-fig9", Title: "SwitchKV: each back end's load without a cache",
		Claims: []Claim{{Text: "Under skew the hottest back end is at its limit, and most are far below", Check: func(l *Lab) (bool, string) {
			holds, found := true, "hottest and median KQPS:"
			for _, s := range all[1:] {
				loads := slices.Sorted(slices.Values(l.Run(s.run).ServerLoad))
				most, median := 1000*loads[len(loads)-1], 1000*loads[len(loads)/2]
				holds, found = holds && most > 98 && median < most*0.6, found+fmt.Sprintf(" %s at %s;", rackFigures(most, median), s.name)
			}
			return holds, found[:len(found)-1]
		}}},
		Report: rackChart(report.Axis{Label: "back end, by load"}, report.Axis{Label: "throughput (KQPS)", FromZero: true}, func(r *bench.Result) (points []report.Point) {
			for i, load := range slices.Backward(slices.Sorted(slices.Values(r.ServerLoad))) {
				points = append(points, report.Point{X: float64(len(r.ServerLoad) - i), Y: 1000 * load})
			}
			return points
		}, all...),
	}
}

func switchKVGain() *Exhibit {
	with, without := switchKV.With("workload.skew={x}"), switchKVNoCache.With("workload.skew={x}")
	return &Exhibit{
		Name: "switchkv-fig10", Title: "SwitchKV: throughput with and without the cache",
		Notes: []string{"The peak is the load at which the whole rack loses 0.5% to 1% of its requests."},
		Curves: []Curve{
			rackThroughput("no-cache", "zipf", without, "0.9", "0.95", "0.99"),
			rackThroughput("switchkv", "zipf", with, "0", "0.9", "0.95", "0.99"),
			{Series: "switchkv", YName: "gain_over_no_cache", Derive: rackRatio(with, without, 1)},
			{Series: "switchkv", YName: "hit_ratio", Run: with, Field: "cache_hit_ratio", Times: 100},
		},
		Quick:  []string{"switchkv"},
		Report: rackPlacementNote(without.at("0.99")),
	}
}

func switchKVCacheSize() *Exhibit {
	run, sizes := switchKV.With("rack.cache_items={x}"), []string{"10", "100", "1000", "10000", "100000"}
	// balance is the back ends' mean load over the busiest's.
	balance := func(r *bench.Result) float64 {
		sum := 0.0
		for _, load := range r.ServerLoad {
			sum += load
		}
		return sum / float64(len(r.ServerLoad)) / slices.Max(r.ServerLoad)
	}
	balancedAt := func(l *Lab, _ string) float64 {
		for _, size := range sizes {
			if balance(l.Run(run.at(size))) >= 0.95 {
				return number(size)
			}
		}
		return number("NaN")
	}
	return &Exhibit{
		Name: "switchkv-fig11", Title: "SwitchKV: throughput as the cache grows",
		Notes:  []string{"The back ends count as balanced once their mean load is 95% of the busiest's."},
		Curves: []Curve{{Series: "switchkv", YName: "cached_keys_for_balance", Derive: balancedAt}, rackThroughput("switchkv", "cached_keys", run, sizes...)},
		Claims: []Claim{{Text: "The back ends are balanced by 1,000 keys, and more keys gain less", Check: func(l *Lab) (bool, string) {
			t, at := rackMops(l, run, sizes...), balancedAt(l, "")
			return at <= 1000 && rackRising(t) && t[3]/t[2] < t[2]/t[1], fmt.Sprintf("balanced at %g keys; %s MQPS", at, rackFigures(t...))
		}}},
	}
}

func switchKVWrites() *Exhibit {
	skewed, shares := switchKV.With("workload.put={x%}"), []string{"5", "20", "50", "100"}
	uniform := skewed.With("rack.write_keys=uniform")
	return &Exhibit{
		Name: "switchkv-fig12", Title: "SwitchKV: throughput with writes",
		Curves: []Curve{rackThroughput("uniform writes", "write_percent", uniform, shares...), rackThroughput("Zipf writes", "write_percent", skewed, shares...)},
		Claims: []Claim{
			{Text: "Uniform writes shrink only the cache's contribution", Check: func(l *Lab) (bool, string) {
				backends := Each(l, shares, func(l *Lab, x string) float64 {
					r := l.Run(uniform.at(x))
					return r.ThroughputMops * (1 - r.CacheHitRatio*(1-number(x)/100))
				})
				return slices.Min(backends) > 0.95*12.8 && rackFalling(rackMops(l, uniform, shares...)), "the back ends serve " + rackFigures(backends...) + " MQPS"
			}},
			{Text: "Zipf writes make throughput fall fast", Check: func(l *Lab) (bool, string) {
				t, even := rackMops(l, skewed, shares...), rackMops(l, uniform, shares...)
				return rackFalling(t) && t[2] < even[2]/2, fmt.Sprintf("%s MQPS, against %s", rackFigures(t...), rackFigures(even...))
			}},
			{Text: "A fifth of Zipf writes leaves under 60% of the read-only throughput", Check: func(l *Lab) (bool, string) {
				t, reads := l.Run(skewed.at("20")).ThroughputMops, l.Run(switchKV).ThroughputMops
				return t < 0.6*reads, rackFigures(t) + " MQPS, from " + rackFigures(reads)
			}, Miss: "The bound is our reading of \"fast\". The hottest key has 4% of the traffic, so its writes fill one back end only at about 13 MQPS."},
			{
				Text: "With Zipf writes alone, it ends at the level of no cache",
				Check: func(l *Lab) (bool, string) {
					t, none := l.Run(skewed.at("100")).ThroughputMops, l.Run(switchKVNoCache).ThroughputMops
					return near(t, none, 0.1), rackFigures(t) + " MQPS, against " + rackFigures(none)
				},
				Miss: "It ends lower. To stay linearizable, a back end takes one write of a cached key for each round trip to the cache, which is longer than its service time.",
			},
		},
	}
}

// switchKVAtLoad returns a run of Fig 13 at a load of x Mops.
func switchKVAtLoad(panel, scheme string) Run {
	run := switchKV.With("sim.ops=60000", "rack.scheme="+scheme, "workload.load={x}Mops")
	switch panel {
	case "hits":
		return run.With("workload.keys=10000")
	case "misses":
		return run.With("workload.distribution=uniform", "rack.cache_items=0")
	}
	return run
}

func switchKVLatency() *Exhibit {
	latency := func(l *Lab, panel, scheme, load string) bench.Latency {
		return l.Run(switchKVAtLoad(panel, scheme).at(load)).Latency
	}
	means := func(l *Lab, panel string) (m []float64) {
		for _, path := range switchKVPaths {
			m = append(m, latency(l, panel, path.scheme, "6").Mean)
		}
		return m
	}
	aside := switchKV.With("rack.scheme=lookaside")
	bestGain := func(l *Lab, _ string) float64 {
		return l.Run(aside).Latency.Mean / latency(l, "default", "switchkv", "14").Mean
	}
	e := &Exhibit{
		Name: "switchkv-fig13", Title: "SwitchKV: latency against the look-aside and look-through caches",
		Notes:  []string{"The paper does not say at what load its latency is three times lower. The gain here is at the look-aside cache's peak, where that cache's queue sets it; at half that load it is about 1.4."},
		Curves: []Curve{{Series: "switchkv", YName: "max_latency_gain", Derive: bestGain}},
		Claims: []Claim{
			{Text: "(a) Hits take as long in all three architectures", Check: func(l *Lab) (bool, string) {
				m := means(l, "hits")
				return near(slices.Max(m), slices.Min(m), 0.01), rackFigures(m...) + " us"
			}},
			{Text: "(b) Misses are fastest in SwitchKV, then with look-through, then with look-aside", Check: func(l *Lab) (bool, string) {
				m := means(l, "misses")
				return m[1] > 1.05*m[0] && m[2] > 1.05*m[1], rackFigures(m...) + " us"
			}},
			{Text: "(c) The mean lies between those of hits and misses, and p99 is near that of misses", Check: func(l *Lab) (bool, string) {
				// At 10 MQPS the back ends see about the 6 MQPS of the run with misses alone.
				all, hits, misses := latency(l, "default", "switchkv", "10"), latency(l, "hits", "switchkv", "6"), latency(l, "misses", "switchkv", "6")
				return hits.Mean < all.Mean && all.Mean < misses.Mean && near(all.P99, misses.P99, 0.15),
					fmt.Sprintf("means %s us; p99 %s us", rackFigures(hits.Mean, all.Mean, misses.Mean), rackFigures(all.P99, misses.P99))
			}},
			{Text: "(c) The baselines end at the cache's 14 MQPS, and SwitchKV goes on", Check: func(l *Lab) (bool, string) {
				t := rackMops(l, switchKV.With("rack.scheme={x}"), "lookaside", "lookthrough", "switchkv")
				return near(t[0], 14, 0.02) && near(t[1], 14, 0.02) && t[2] > 18, rackFigures(t...) + " MQPS"
			}},
			{Text: "At best, latency is at least three times lower than a baseline's", Check: func(l *Lab) (bool, string) {
				gain := bestGain(l, "")
				return gain >= 3, rackFigures(gain) + " times"
			}},
		},
	}
	for _, panel := range []struct{ name, title string }{{"hits", "(a) hits"}, {"misses", "(b) misses"}, {"default", "(c) Zipf"}} {
		for _, path := range switchKVPaths {
			loads := []string{"2", "6", "10", "12"}
			if panel.name == "default" && path.scheme == "switchkv" {
				loads = append(loads, "14", "18")
			}
			for _, field := range []string{"mean", "p99"} {
				e.Curves = append(e.Curves, Curve{
					Series: path.series + " " + field, XName: "load_MQPS", YName: panel.title + ": latency", Unit: "us", More: loads,
					Run: switchKVAtLoad(panel.name, path.scheme), Field: "latency_us." + field,
				})
			}
		}
	}
	return e
}

func switchKVScaling() *Exhibit {
	const backend, cache = 0.05, 5.0 // MQPS
	base := switchKV.With("rack.server_rate=50Kops", "rack.cache_rate=5Mops", "rack.servers={x}", "rack.queue=32")
	aside, sizes := base.With("rack.scheme=lookaside"), []string{"32", "64", "128", "256", "400", "512"}
	// As in the paper, the cache holds no more keys than it can serve beside full back ends.
	ours := func(l *Lab, x string) *bench.Result {
		w := l.Config(switchKV).Workload
		items := sort.Search(10000, func(n int) bool {
			return rack.ZipfShare(uint64(n+1), uint64(w.Keys.Value), w.Skew) > cache/(cache+backend*number(x))
		})
		return l.Run(base.at(x).With(fmt.Sprint("rack.cache_items=", items), "rack.switchkv.updates=periodic"))
	}
	throughput := func(l *Lab, x string) float64 { return ours(l, x).ThroughputMops }
	// used is the share of the back ends' capacity that is in use.
	used := func(l *Lab, x string) float64 {
		r := ours(l, x)
		return r.ThroughputMops * (1 - r.CacheHitRatio) / (backend * number(x))
	}
	linearLimit := func(l *Lab, _ string) (limit float64) {
		for i, share := range Each(l, sizes, used) {
			if share >= 0.9 {
				limit = number(sizes[i])
			}
		}
		return limit
	}
	return &Exhibit{
		Name: "switchkv-fig14", Title: "SwitchKV: throughput as back ends are added",
		Notes: []string{"Back ends take 50 KQPS and the cache 5 MQPS. The look-aside cache saturates where its line through 32 nodes meets its plateau. SwitchKV counts as at full capacity while it uses 90% of its back ends'."},
		Curves: []Curve{
			rackThroughput("look-aside", "backends", aside, "32", "128", "256"),
			{Series: "look-aside", YName: "saturation_nodes", Derive: func(l *Lab, _ string) float64 {
				t := rackMops(l, aside, "128", "32")
				return 32 * t[0] / t[1]
			}},
			{Series: "switchkv", XName: "backends", YName: "throughput", Unit: "MQPS", More: sizes, Derive: throughput},
			{Series: "switchkv", YName: "linear_scaling_limit", Derive: linearLimit},
			{Series: "switchkv", YName: "max_gain_over_look_aside", Derive: func(l *Lab, _ string) float64 {
				return slices.Max(Each(l, sizes, throughput)) / l.Run(aside.at("256")).ThroughputMops
			}},
		},
		Claims: []Claim{
			{Text: "Both baselines are flat from 64 nodes", Check: func(l *Lab) (bool, string) {
				t := append(rackMops(l, aside, "64", "128", "256"), rackMops(l, base.With("rack.scheme=lookthrough"), "64", "128")...)
				return near(slices.Min(t), cache, 0.05) && near(slices.Max(t), cache, 0.05), rackFigures(t...) + " MQPS"
			}},
			{Text: "SwitchKV is at full capacity up to about 400 nodes, and falls below it beyond", Check: func(l *Lab) (bool, string) {
				limit := linearLimit(l, "")
				return limit >= 256 && limit < 512, fmt.Sprintf("up to %g nodes; the shares in use are %s", limit, rackFigures(Each(l, sizes, used)...))
			}},
		},
		Quick: []string{"look-aside@64"},
	}
}
