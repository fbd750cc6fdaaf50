package paper

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/bench"
)

var netCache = on("netcache", "sim.ops=400000")

func init() {
	registerRacks("netcache", slices.Concat(
		[]*Exhibit{{Name: "netcache-setup", Title: "NetCache: the set-up"}, netCacheSkew(), netCacheLatency(), netCacheSensitivity(), netCacheRacks()},
		netCacheSnake(), netCacheShifts())...)
}

func netCacheSnake() []*Exhibit {
	snake := netCache.With("sim.ops=40000", "rack.servers=2", "rack.clients=2", "rack.client_rate=35Mops", "rack.snake=32",
		"workload.distribution=uniform", "workload.keys=65536", "rack.cache_items=65536", "workload.load=70Mops")
	notes := []string{"Two senders of 35 MQPS, and cables that lead each GET through the switch 32 times. The senders are the limit, so this shows only that the switch keeps up."}
	lookups := func(run func(x string) Run) rackMeasure {
		return func(l *Lab, x string) float64 { return l.Run(run(x)).SwitchMpps / 1000 }
	}
	flat := func(text string, xs ...string) []Claim {
		return []Claim{{Text: text, Check: func(l *Lab) (bool, string) {
			v := l.Values("netcache", xs...)
			return near(slices.Min(v), slices.Max(v), 0.01), rackFigures(v...) + " BQPS"
		}}}
	}
	values, keys := []string{"16", "64", "128"}, []string{"1024", "16384", "65536"}
	return []*Exhibit{{
		Name: "netcache-fig9a", Title: "NetCache: the switch alone, by value size", Notes: notes, Quick: []string{"*"},
		Curves: []Curve{{Series: "netcache", More: values, Derive: lookups(func(x string) Run { return snake.With(fmt.Sprint("workload.kv_size=", 16+number(x), "B")) })}},
		Claims: flat("Throughput does not depend on the value's size", values...),
	}, {
		Name: "netcache-fig9b", Title: "NetCache: the switch alone, by cache size", Notes: notes,
		Curves: []Curve{{Series: "netcache", More: keys, Derive: lookups(func(x string) Run { return snake.With("workload.keys="+x, "rack.cache_items="+x) })}},
		Claims: flat("Throughput does not depend on the cache's size", keys...),
	}}
}

func netCacheSkew() *Exhibit {
	with := netCache.With("workload.skew={x}")
	without := with.With("rack.scheme=none")
	skews := []string{"0", "0.9", "0.95", "0.99"}
	return &Exhibit{
		Name: "netcache-skew", Title: "NetCache: throughput under skew (Fig 10a)",
		Notes: []string{"The peak is the load at which the busiest server loses 0.5% to 1% of its own requests. The number of keys is not stated; 10⁹ was fitted on these five points, so they are no independent check."},
		Curves: []Curve{
			{Series: "no-cache", YName: "throughput_vs_uniform", Derive: rackRatio(without, without.at("0"), 100)},
			{Series: "netcache", YName: "gain_over_no_cache", Derive: rackRatio(with, without, 1)},
			rackThroughput("no-cache", "zipf", without, skews...), rackThroughput("netcache", "zipf", with, skews...),
		},
		Quick:  []string{"netcache@0.95"},
		Report: rackPlacementNote(without.at("0.99")),
	}
}

func netCacheLatency() *Exhibit {
	run := netCache.With("workload.load=100Mops", "sim.ops=100000")
	faster := func(l *Lab, _ string) float64 { return 100 * l.Run(run).CacheHitRatio }
	saved := func(l *Lab, _ string) float64 {
		return 100 * (1 - l.Run(run).Latency.P5/l.Run(run.With("rack.scheme=none")).Latency.P50)
	}
	return &Exhibit{
		Name: "netcache-latency", Title: "NetCache: latency below saturation",
		Notes:  []string{"The share of time saved depends on the clients' own delay, which is our choice: 3 us each way."},
		Curves: []Curve{{Series: "netcache", YName: "max_share_of_queries_sped_up", Derive: faster}, {Series: "netcache", YName: "hit_latency_reduction", Derive: saved}},
		Claims: []Claim{{Text: "About 40% of queries take about half the time", Check: func(l *Lab) (bool, string) {
			part, cut := faster(l, ""), saved(l, "")
			return near(part, 40, 0.15) && near(cut, 50, 0.15), fmt.Sprintf("%.0f%% take %.0f%% less", part, cut)
		}}},
	}
}

func netCacheShifts() []*Exhibit {
	base := netCache.With("sim.ops=100000", "rack.rate_scale=10000", "rack.queue=32", "rack.server_latency=0ns", "rack.client_latency=0ns",
		"rack.duration=30s", "rack.timeline_step=100ms", "rack.shift.period=1s")
	notes := []string{"Servers and clients run at 1/10,000 of their rates, and without their stacks' delays, which would grow as much. Clients steer their rate by their overall loss."}
	in, random, out := base.With("rack.shift.pattern=hot-in", "rack.shift.period=10s"), base.With("rack.shift.pattern=random"), base.With("rack.shift.pattern=hot-out")
	// worst is the lowest mean of so many steps, over the mean of the first seconds.
	worst := func(r *bench.Result, steps int) float64 {
		return rackSteps(r.Timeline).lowest(steps) / rackSpan(r, 0, 5).mean()
	}
	recovers := func(l *Lab, run Run) (bool, string) {
		r := l.Run(run)
		steady := rackSpan(r, 5, 10).mean()
		dip, later := rackSpan(r, 10, 11).mean()/steady, rackSpan(r, 12, 14).mean()/steady
		return dip < 0.8 && later > 0.9, fmt.Sprintf("%.2f of its level in the first second, %.2f two seconds on", dip, later)
	}
	return []*Exhibit{{
		Name: "netcache-fig11a", Title: "NetCache: 200 cold keys become the hottest every 10 s", Notes: notes,
		Claims: []Claim{
			{Text: "Throughput dips deeply, and recovers quickly", Check: func(l *Lab) (bool, string) { return recovers(l, in) }},
			{Text: "It does so at 1/5,000 of the rates too",
				Miss:  "At higher rates a new key reaches the sketch's threshold sooner, so the dip is shorter and a mean over one second hides more of it. The paper's own threshold and update rate are not in our sources.",
				Check: func(l *Lab) (bool, string) { return recovers(l, in.With("rack.rate_scale=5000", "rack.duration=14s")) }},
		},
		Report: rackTimelines(rackSeries{"hot-in", in}),
	}, {
		Name: "netcache-fig11b", Title: "NetCache: 200 of the top 10,000 keys are replaced every second", Notes: notes,
		Claims: []Claim{{Text: "Dips are less deep than with hot-in, and the means over 10 s are nearly flat", Check: func(l *Lab) (bool, string) {
			second, hotIn, ten := worst(l.Run(random), 10), worst(l.Run(in), 10), worst(l.Run(random), 100)
			return second > hotIn && ten > 0.9, fmt.Sprintf("the worst second is at %.2f, against %.2f; the worst 10 s at %.2f", second, hotIn, ten)
		}}},
		Report: rackTimelines(rackSeries{"random", random}),
	}, {
		Name: "netcache-fig11c", Title: "NetCache: the 200 hottest keys go cold every second", Notes: notes,
		Claims: []Claim{{Text: "Throughput is steady", Check: func(l *Lab) (bool, string) {
			second := worst(l.Run(out), 10)
			return second > 0.9, fmt.Sprintf("the worst second is at %.2f of the start", second)
		}}},
		Report: rackTimelines(rackSeries{"hot-out", out}),
	}}
}

func netCacheSensitivity() *Exhibit {
	run := netCache.With("sim.ops=250000")
	writes, shares := run.With("workload.put={x%}"), []string{"1", "5", "20", "100"}
	return &Exhibit{
		Name: "netcache-sensitivity", Title: "NetCache: cache size and writes",
		Notes: []string{"Predictions: we have no published values for these. At full rate even 1% of skewed writes removes the gain: an entry is invalid for a server's 7 us after each write, and the hottest key's writes come faster than that."},
		Curves: []Curve{
			rackThroughput("netcache", "cached_keys", run.With("rack.cache_items={x}"), "10", "100", "1000"),
			rackThroughput("Zipf writes", "write_percent", writes, shares...),
			rackThroughput("no-cache", "write_percent", writes.With("rack.scheme=none"), "1", "100"),
		},
	}
}

func netCacheRacks() *Exhibit {
	leaves := netCache.With("sim.ops=100000", "rack.racks={x}", "rack.servers=8", "rack.switch_rate=300Mops", "rack.cache_items=1000", "rack.saturation=loss", "rack.queue=32")
	racks := []string{"2", "8", "32"}
	return &Exhibit{
		Name: "netcache-racks", Title: "NetCache: many racks, with caches in the leaves and in the spines",
		Notes: []string{"Predictions: we have no published values for these. Each rack is a sixteenth of the paper's, in its servers and in its switch's rate. The workload is read-only."},
		Curves: []Curve{
			rackThroughput("no-cache", "racks", leaves.With("rack.scheme=none"), racks...),
			rackThroughput("leaves", "racks", leaves, racks...),
			rackThroughput("leaves and spines", "racks", leaves.With("rack.netcache.spine_items=1000"), racks...),
		},
	}
}
