package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// These are the two baselines of the FarReach paper. Parts of its set-up are uncertain, so they count for their shape only.

func init() {
	base := paper.On("netcache-emulated", "sim.ops=100000", "rack.servers=16", "workload.keys=100000000", "workload.kv_size=144B")
	writes := farReach("writes", "with writes", base.With("workload.put={x}"), "none", "netcache")
	writes.Claims = []paper.Claim{{
		Text: "Writes take NetCache from over twice the throughput of hashing to just that",
		Check: func(l *paper.Lab) (bool, string) {
			cache, none := l.Values("netcache", "0", "0.25", "0.5", "0.75", "1"), l.Value("none", "1")
			return falling(cache) && cache[0] > 2*none && paper.Near(cache[4], none, 0.1), figures(cache...) + ", against " + figures(none)
		},
	}}
	scale := farReach("scale", "at half writes, as servers are added", base.With("workload.put=0.5", "rack.servers={x}"), "none", "netcache")
	scale.Claims = []paper.Claim{{
		Text: "Both gain less than three times from eight times the servers, and NetCache stays ahead",
		Check: func(l *paper.Lab) (bool, string) {
			cache, none := l.Values("netcache", "16", "128"), l.Values("none", "16", "128")
			return cache[1] < 3*cache[0] && none[1] < 3*none[0] && cache[0] > none[0] && cache[1] > none[1],
				fmt.Sprintf("NetCache %s; hashing %s", figures(cache...), figures(none...))
		},
	}}
	add("netcache", writes, scale, farReach("skew", "with writes alone, under skew", base.With("workload.put=1", "workload.skew={x}"), "none"))
}

func farReach(name, title string, run paper.Run, schemes ...string) *paper.Exhibit {
	e := &paper.Exhibit{
		Name: "farreach-" + name, Title: "NetCache and hashing, as the FarReach paper measured them: throughput " + title,
		Departures: []string{
			"The servers are OrbitCache's, 16 of them unless the figure varies that, with 10⁸ keys of 144 B, 10,000 of them cached. " +
				"The authors ran one server at a time; their numbers of keys are not in our sources.",
		},
	}
	for _, scheme := range schemes {
		e.Curves = append(e.Curves, paper.Curve{Series: scheme, Derive: func(l *paper.Lab, x string) float64 {
			r := l.Run(run.With("rack.scheme=" + scheme).At(x))
			return r.ThroughputMops / slices.Max(r.ServerLoad)
		}})
	}
	return e
}
