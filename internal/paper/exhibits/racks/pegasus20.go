package racks

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// These are the figures of Pegasus's OSDI 2020 paper, which measured a later version than the report's.

var pegasus20 = paper.On("pegasus-2020", "sim.ops=200000")

func init() {
	all := []*paper.Exhibit{pegasus20Skew(), pegasus20Writes(), pegasus20Servers(), pegasus20Values(), pegasus20Keys(), pegasus20Policies()}
	for _, e := range all {
		e.Departures = append(e.Departures,
			"The clients' links run at 100 Gb/s: our replies carry their keys, and twelve links of 25 Gb/s could not take them.",
			"Keys are spread by a plain hash, not by 16 virtual nodes a server. The directory follows the 2018 protocol.")
	}
	add("pegasus", all...)
}

const (
	pegasus20Baselines = "Hashing and NetCache under skew are shown for their shape only. They lie lower than Zipf's law explains on servers " +
		"of one rate; a lock on each key (rack.key_rate) accounts for part of that. The paper's NetCache may have held only 128 keys; ours holds 10,000."
	pegasus20Rate = "The servers' rate and their cost for bytes were fitted on Fig 10, and a balanced rack has just that rate."
)

func pegasus20Schemes(run paper.Run, schemes ...string) (curves []paper.Curve) {
	for _, scheme := range schemes {
		curves = append(curves, plotted(scheme, run.With("rack.scheme="+scheme), paper.Pegasus2020))
	}
	return curves
}

func pegasus20Skew() *paper.Exhibit {
	return &paper.Exhibit{
		Name: "pegasus20-fig7", Title: "Pegasus, 2020: throughput under skew, with p99 within 50 us", Notes: []string{pegasus20Baselines},
		Curves: pegasus20Schemes(pegasus20.With("workload.skew={x}"), "none", "netcache", "pegasus"),
		Evidence: []paper.Label{
			paper.Mark(paper.Fitted, pegasus20Rate, "none@0", "netcache@0", "pegasus@0"),
			paper.Mark(paper.Fitted, "The rate of one key was fitted on it.", "none@1.2"),
		},
		Claims: []paper.Claim{{
			Text: "At Zipf 1.2, Pegasus has over ten times the throughput of hashing, and NetCache more still",
			Check: func(l *paper.Lab) (bool, string) {
				none, ours, cache := l.Value("none", "1.2"), l.Value("pegasus", "1.2"), l.Value("netcache", "1.2")
				return ours > 10*none && cache > ours, figures(none, ours, cache) + " Mops"
			},
		}},
	}
}

func pegasus20Writes() *paper.Exhibit {
	return &paper.Exhibit{
		Name: "pegasus20-fig8", Title: "Pegasus, 2020: throughput with writes", Notes: []string{pegasus20Baselines}, LogY: true,
		Curves: pegasus20Schemes(pegasus20.With("workload.put={x}"), "none", "netcache", "pegasus"),
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, "Fig 7 has the same set-up.", "none@0.0", "netcache@0.0", "pegasus@0.0"),
			paper.Mark(paper.Fitted, "The cost of a write was fitted on this curve.", "pegasus"),
		},
		Claims: []paper.Claim{{
			Text: "A tenth of writes takes most of NetCache's throughput, and little of Pegasus's",
			Check: func(l *paper.Lab) (bool, string) {
				cache, ours := l.Values("netcache", "0.0", "0.1"), l.Values("pegasus", "0.0", "0.1")
				return cache[1] < cache[0]/4 && ours[1] > 0.75*ours[0], fmt.Sprintf("NetCache %s Mops; Pegasus %s", figures(cache...), figures(ours...))
			},
		}},
	}
}

func pegasus20Servers() *paper.Exhibit {
	return &paper.Exhibit{
		Name: "pegasus20-fig9", Title: "Pegasus, 2020: throughput as servers are added", Notes: []string{pegasus20Baselines},
		Curves: pegasus20Schemes(pegasus20.With("rack.servers={x}"), "none", "pegasus"),
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, "Fig 7 has the same set-up.", "none@16", "pegasus@16"),
			paper.Mark(paper.Fitted, pegasus20Rate, "none@1", "pegasus@1"),
		},
	}
}

func pegasus20Values() *paper.Exhibit {
	const keyBytes = 64
	curve := func(series string, run paper.Run) paper.Curve {
		return paper.Curve{Series: series, Class: paper.Pegasus2020, Derive: func(l *paper.Lab, x string) float64 {
			return l.Run(run.With(fmt.Sprint("workload.kv_size=", keyBytes+paper.Number(x), "B"))).ThroughputMops
		}}
	}
	return &paper.Exhibit{
		Name: "pegasus20-fig10", Title: "Pegasus, 2020: throughput by the value's size",
		Curves:   []paper.Curve{curve("pegasus", pegasus20), curve("none-uniform", pegasus20.With("rack.scheme=none", "workload.skew=0"))},
		Evidence: []paper.Label{paper.Mark(paper.Fitted, pegasus20Rate, "*")},
	}
}

func pegasus20Keys() *paper.Exhibit {
	run := pegasus20.With("rack.cache_items={x}")
	return &paper.Exhibit{
		Name: "pegasus20-fig11", Title: "Pegasus, 2020: throughput by the number of replicated keys",
		Curves: []paper.Curve{plotted("z0.9", run.With("workload.skew=0.9"), paper.Pegasus2020), plotted("z1.2", run, paper.Pegasus2020)},
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, "Fig 7 has the same set-up.", "z0.9@32", "z1.2@32"),
			paper.Mark(paper.Inferred, "That one key's rate binds was read off these points.", "z1.2@1", "z1.2@2", "z1.2@4"),
		},
		Misses: []paper.Miss{{
			Points: []string{"z0.9@1", "z1.2@2", "z1.2@4"}, Within: 0.8,
			Cause: "The hottest key that is not replicated binds. The paper's points give it from 1.3 to 3.3 Mops, and the model has one rate for it.",
		}},
	}
}

func pegasus20Policies() *paper.Exhibit {
	e := &paper.Exhibit{
		Name: "pegasus20-fig12", Title: "Pegasus, 2020: turns and weighted turns, also with half the servers at half speed",
		Evidence: []paper.Label{
			paper.Mark(paper.Repeat, "Fig 7 has the same set-up.", "aware@0", "aware@0.9", "aware@1.2"),
			paper.Mark(paper.Fitted, pegasus20Rate, "random@0"),
		},
		Misses: []paper.Miss{{
			Points: []string{"aware@unequal"}, Within: 0.2,
			Cause: "Our weights use all of the servers' capacity, and the paper's use seven eighths. Its rule for them is not in our sources.",
		}},
	}
	for _, s := range []struct{ series, policy string }{{"random", "random"}, {"aware", "weighted"}} {
		run := pegasus20.With("rack.pegasus.policy=" + s.policy)
		unequal := plotted(s.series, run.With("rack.slow_servers=0.5"), paper.Pegasus2020)
		unequal.Only = []string{"unequal"}
		e.Curves = append(e.Curves, unequal, plotted(s.series, run.With("workload.skew={x}"), paper.Pegasus2020))
	}
	return e
}
