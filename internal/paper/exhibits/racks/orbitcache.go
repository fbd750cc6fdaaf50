package racks

import "github.com/kvdsim/kvdsim/internal/paper"

// These are the two baselines of the OrbitCache paper, which measured NetCache. OrbitCache itself is not modelled.

func init() {
	base := paper.On("netcache-emulated", "sim.ops=200000")
	add("netcache",
		orbitCache("fig8", "under skew", base.With("workload.skew={x}"),
			paper.Mark(paper.Arithmetic, sumOfServers, "none@0", "netcache@0"),
			paper.Mark(paper.Inferred, orbitCacheTwin, "none@0.99", "netcache@0.99")),
		orbitCache("fig11", "with writes", base.With("workload.put={x}"),
			paper.Mark(paper.Repeat, "Fig 8 has the same set-up, and writes cost hashing nothing.", "none", "netcache@0")),
		orbitCache("fig12a", "as servers of 50 Kops are added", base.With("rack.servers={x}", "rack.server_rate=50Kops"),
			paper.Mark(paper.Inferred, "Which hot keys are large, and the rule of the peak, were read off this figure.", "*")))
}

const orbitCacheTwin = "It is twice the point at 32 servers of Fig 12a, off which the set-up was read."

func orbitCache(figure, title string, run paper.Run, evidence ...paper.Label) *paper.Exhibit {
	return &paper.Exhibit{
		Name: "orbitcache-" + figure, Title: "NetCache and hashing, as the OrbitCache paper measured them: throughput " + title,
		Notes: []string{"The paper does not say which hot keys have the 1,024 B values that NetCache can't hold, nor how it finds the peak. " +
			"The preset takes the second hottest, and the load at which the busiest server loses 0.5% to 1%."},
		Curves:   []paper.Curve{plotted("none", run.With("rack.scheme=none"), paper.OrbitCache), plotted("netcache", run, paper.OrbitCache)},
		Evidence: evidence,
	}
}
