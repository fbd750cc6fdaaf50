package racks

import "github.com/kvdsim/kvdsim/internal/paper"

func init() { add("pegasus", pegasusPolicies()) }

func pegasusPolicies() *paper.Exhibit {
	equal, policies := pegasusRack.With("rack.pegasus.policy={x}"), []string{"predicted", "reported", "random"}
	unequal := equal.With("rack.slow_servers=0.5")
	beats := func(l *paper.Lab, run paper.Run) (bool, string) {
		t := mops(l, run, "predicted", "reported")
		return t[0] > 1.03*t[1], figures(t...) + " MQPS"
	}
	usesAll := func(l *paper.Lab, run paper.Run) (bool, string) {
		kept := ratio(run, equal, 100)(l, "predicted")
		return paper.Near(kept, 75, 0.1), figures(kept) + "%"
	}
	e := &paper.Exhibit{
		Name: "pegasus-fig13", Title: "Pegasus: the policies that pick a replica, at Zipf 1.2",
		Curves: []paper.Curve{{
			Series: "random",
			YName:  "throughput_drop",
			Derive: func(l *paper.Lab, _ string) float64 { return 100 - ratio(unequal, equal, 100)(l, "random") },
		}},
		Evidence: []paper.Label{paper.Mark(paper.Arithmetic, "Equal turns fill a server of half the speed at half the load.", "random")},
		Claims: []paper.Claim{
			{
				Text:  "With equal servers, predicted load beats reported load",
				Check: func(l *paper.Lab) (bool, string) { return beats(l, equal) },
				Miss: "A report is only about 3 us old here, a third of the service time that we chose, so too few requests herd " +
					"to matter. The next claim shows the effect with a longer loop.",
			},
			{Text: "It does with links of 15 us", WhatIf: true,
				Check: func(l *paper.Lab) (bool, string) { return beats(l, equal.With("rack.link_delay=15us")) }},
			{Text: "It does with unequal servers", Check: func(l *paper.Lab) (bool, string) { return beats(l, unequal) }},
			{
				Text: "Random is close with equal servers",
				Miss: "It has just under the 80% that we ask. Equal turns don't make up for the uneven load of the keys that are not replicated.",
				Check: func(l *paper.Lab) (bool, string) {
					t := mops(l, equal, "random", "predicted")
					return t[0] > 0.8*t[1], figures(t...) + " MQPS"
				},
			},
			{
				Text:  "With half the servers at half speed, predicted load uses all the capacity, which is 75%",
				Check: func(l *paper.Lab) (bool, string) { return usesAll(l, unequal) },
			},
		},
	}
	for _, policy := range policies {
		e.Curves = append(e.Curves, paper.Curve{
			Series: policy, XName: "slow_server_percent", YName: "throughput", Unit: "MQPS", More: []string{"0", "50"},
			Derive: func(l *paper.Lab, x string) float64 {
				return l.Run(equal.At(policy).With(paper.Fill("rack.slow_servers={x%}", x))).ThroughputMops
			},
		})
	}
	return e
}
