package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("netcache", netCacheShifts()...) }

func netCacheShifts() []*paper.Exhibit {
	base := netCache.With("sim.ops=100000", "rack.rate_scale=10000", "rack.queue=32", "rack.server_latency=0ns", "rack.client_latency=0ns",
		"rack.duration=30s", "rack.timeline_step=100ms", "rack.shift.period=1s")
	notes := []string{"Clients steer their rate by their overall loss."}
	departures := []string{
		"Servers and clients run at 1/10,000 of their rates (rack.rate_scale); the authors used 1/128.",
		"The stacks of servers and clients take no time, as their delays would grow as much, and queues hold 32 requests, not 64.",
	}
	in := base.With("rack.shift.pattern=hot-in", "rack.shift.period=10s")
	random, out := base.With("rack.shift.pattern=random"), base.With("rack.shift.pattern=hot-out")
	// worst is the lowest mean of so many steps, over the mean of the first seconds.
	worst := func(r *results.Result, steps int) float64 {
		return stretch(r.Timeline).lowest(steps) / span(r, 0, 5).mean()
	}
	recovers := func(l *paper.Lab, run paper.Run) (bool, string) {
		r := l.Run(run)
		steady := span(r, 5, 10).mean()
		dip, later := span(r, 10, 11).mean()/steady, span(r, 12, 14).mean()/steady
		return dip < 0.8 && later > 0.9, fmt.Sprintf("%.2f of its level in the first second, %.2f two seconds on", dip, later)
	}
	return []*paper.Exhibit{{
		Name: "netcache-fig11a", Title: "NetCache: 200 cold keys become the hottest every 10 s", Notes: notes, Departures: departures,
		Claims: []paper.Claim{
			{Text: "Throughput dips deeply, and recovers quickly", Check: func(l *paper.Lab) (bool, string) { return recovers(l, in) }},
			{
				Text: "It does so at 1/5,000 of the rates too",
				Miss: "At higher rates a new key reaches the sketch's threshold sooner, so the dip is shorter and a mean over one " +
					"second hides more of it. The paper's own threshold and update rate are not in our sources.",
				Check: func(l *paper.Lab) (bool, string) {
					return recovers(l, in.With("rack.rate_scale=5000", "rack.duration=14s"))
				},
			},
		},
		Report: timelines(namedRun{"hot-in", in}),
	}, {
		Name: "netcache-fig11b", Title: "NetCache: 200 of the top 10,000 keys are replaced every second", Notes: notes, Departures: departures,
		Claims: []paper.Claim{{
			Text: "Dips are less deep than with hot-in, and the means over 10 s are nearly flat",
			Check: func(l *paper.Lab) (bool, string) {
				second, hotIn, ten := worst(l.Run(random), 10), worst(l.Run(in), 10), worst(l.Run(random), 100)
				return second > hotIn && ten > 0.9,
					fmt.Sprintf("the worst second is at %.2f, against %.2f; the worst 10 s at %.2f", second, hotIn, ten)
			},
		}},
		Report: timelines(namedRun{"random", random}),
	}, {
		Name: "netcache-fig11c", Title: "NetCache: the 200 hottest keys go cold every second", Notes: notes, Departures: departures,
		Claims: []paper.Claim{{
			Text: "Throughput is steady",
			Check: func(l *paper.Lab) (bool, string) {
				second := worst(l.Run(out), 10)
				return second > 0.9, fmt.Sprintf("the worst second is at %.2f of the start", second)
			},
		}},
		Report: timelines(namedRun{"hot-out", out}),
	}}
}
