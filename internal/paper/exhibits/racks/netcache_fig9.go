package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() { add("netcache", netCacheSnake()...) }

func netCacheSnake() []*paper.Exhibit {
	snake := netCache.With("sim.ops=40000", "rack.servers=2", "rack.clients=2", "rack.client_rate=35Mops", "rack.snake=32",
		"workload.distribution=uniform", "workload.keys=65536", "rack.cache_items=65536", "workload.load=70Mops")
	notes := []string{"Two senders of 35 MQPS, and cables that lead each GET through the switch 32 times. " +
		"The senders are the limit, so this shows only that the switch keeps up."}
	departures := []string{"The rack is the snake test's: two clients, two servers, and uniform GETs of cached keys only."}
	evidence := []paper.Label{paper.Mark(paper.Arithmetic, "It is two senders' rate times 32 passes.", "*")}
	lookups := func(run func(x string) paper.Run) measure {
		return func(l *paper.Lab, x string) float64 { return l.Run(run(x)).SwitchMpps / 1000 }
	}
	flat := func(text string, xs ...string) []paper.Claim {
		return []paper.Claim{{
			Text: text,
			Check: func(l *paper.Lab) (bool, string) {
				v := l.Values("netcache", xs...)
				return paper.Near(slices.Min(v), slices.Max(v), 0.01), figures(v...) + " BQPS"
			},
		}}
	}
	values, keys := []string{"16", "64", "128"}, []string{"1024", "16384", "65536"}
	return []*paper.Exhibit{{
		Name: "netcache-fig9a", Title: "NetCache: the switch alone, by value size", Notes: notes, Quick: []string{"*"},
		Departures: departures, Evidence: evidence,
		Curves: []paper.Curve{{
			Series: "netcache",
			More:   values,
			Derive: lookups(func(x string) paper.Run { return snake.With(fmt.Sprint("workload.kv_size=", 16+paper.Number(x), "B")) }),
		}},
		Claims: flat("Throughput does not depend on the value's size", values...),
	}, {
		Name: "netcache-fig9b", Title: "NetCache: the switch alone, by cache size", Notes: notes,
		Departures: departures, Evidence: evidence,
		Curves: []paper.Curve{{
			Series: "netcache",
			More:   keys,
			Derive: lookups(func(x string) paper.Run { return snake.With("workload.keys="+x, "rack.cache_items="+x) }),
		}},
		Claims: flat("Throughput does not depend on the cache's size", keys...),
	}}
}
