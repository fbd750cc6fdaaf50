package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/results"
)

func init() { add("pegasus", pegasusTail()) }

func pegasusTail() *paper.Exhibit {
	// The warm-up must fill queues of 1,000.
	at := func(run paper.Run) paper.Run { return run.With(pegasusLoad, "workload.skew={x}", "sim.ops=600000") }
	ours, hashing, cache := at(pegasusRack), at(pegasusHashing), at(pegasusNetCache)
	skews := []string{"0", "0.8", "1", "1.2"}
	completed := func(r *results.Result) float64 { return 100 * (1 - float64(r.FailedOps)/float64(r.Ops)) }
	p99 := func(l *paper.Lab, run paper.Run) []float64 {
		return paper.Each(l, skews, func(l *paper.Lab, x string) float64 { return l.Run(run.At(x)).Latency.P99 })
	}
	cut := func(l *paper.Lab, x string) float64 {
		return 100 * (1 - l.Run(ours.At(x)).Latency.P99/l.Run(hashing.At(x)).Latency.P99)
	}
	bracket := pegasusBracket("consistent-hashing", "completed", "the percentage that hashing completes at Zipf 1.2",
		func(l *paper.Lab, sampler string) float64 { return completed(l.Run(hashing.With(sampler).At("1.2"))) })
	bracket.Miss = "The published sampler gives half a point more than the report's round figure. Its placement is unknown."
	e := &paper.Exhibit{
		Name: "pegasus-fig9", Title: "Pegasus: tail latency and completion at 80% load", Notes: []string{pegasusSamplerNote},
		Curves: []paper.Curve{{Series: "pegasus", YName: "p99_reduction_vs_hashing", Derive: cut}},
		Claims: []paper.Claim{
			{
				Text: "Pegasus and NetCache keep a low p99 at every skew, and that of hashing jumps",
				Check: func(l *paper.Lab) (bool, string) {
					p, n, h := p99(l, ours), p99(l, cache), p99(l, hashing)
					return max(slices.Max(p), slices.Max(n), h[0]) < 300 && h[2] > 10*h[0],
						fmt.Sprintf("%s us; NetCache %s; hashing %s", figures(p...), figures(n...), figures(h...))
				},
			},
			{
				Text: "At Zipf 1.2, Pegasus cuts p99 by at least 97%, with queues of 1,000",
				Check: func(l *paper.Lab) (bool, string) {
					return cut(l, "1.2") >= 97, figures(cut(l, "1.2")) + "%"
				},
			},
			bracket,
		},
		Evidence: []paper.Label{markY("completed", paper.Arithmetic, "A balanced rack at 80% load completes everything.", "pegasus", "netcache")},
		Quick:    []string{"pegasus"},
	}
	for _, s := range []namedRun{{"pegasus", ours}, {"netcache", cache}, {"consistent-hashing", hashing}} {
		e.Curves = append(e.Curves,
			paper.Curve{
				Series: s.name, YName: "completed", More: skews,
				Derive: func(l *paper.Lab, x string) float64 { return completed(l.Run(s.run.At(x))) },
			},
			paper.Curve{Series: s.name, XName: "zipf", YName: "p99_latency", Unit: "us", More: skews, Run: s.run, Field: "latency_us.p99"})
	}
	return e
}
