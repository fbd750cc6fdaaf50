package pciebench

import "github.com/kvdsim/kvdsim/internal/paper"

var hosts = []string{"haswell", "ivybridge"}

func init() {
	e := &paper.Exhibit{
		Name: "pcie-bench", Title: "DMA of a Netronome NFP-6000 on two hosts", Groups: []string{"pcie-bench"}, Class: paper.PCIeBench,
		Notes: []string{
			"Another card than KV-Direct's, measured by Neugebauer et al. (SIGCOMM 2018). Its preset was fitted on the Haswell host; " +
				"for the Ivy Bridge host only host.read_latency differs. docs/pcie-bench.md has the error over all sizes.",
		},
		Misses: []paper.Miss{{
			Points: []string{"haswell-write@128", "ivybridge-write@128"}, Within: 0.17,
			Cause: "The card takes 3 ns longer for a write of 128 B than for one of 65 B, and the model's engine, whose steps are " +
				"128 B, takes the same for both.",
		}, {
			Points: []string{"haswell-read@63", "ivybridge-read@63"}, Within: 0.5,
			Cause: "The card reads 63 B as slowly as 65 B, and the model has no cost for a part of a line.",
		}, {
			Points: []string{"haswell-read@129"}, Within: 0.15,
			Cause: "The model's host splits a fixed share of its completions. The real one splits more of some sizes, and fewer of this one.",
		}},
		Evidence: []paper.Label{
			paper.Mark(paper.Fitted, "The card's preset was fitted on this host.", "haswell-read", "haswell-write", "haswell-latency"),
			paper.Mark(paper.Fitted, "This host's host.read_latency was read off it.", "ivybridge-latency@64"),
			paper.Mark(paper.Repeat, "The card binds writes, so both hosts have the same rates.", "ivybridge-write"),
		},
	}
	for _, host := range hosts {
		transfers := paper.On("nfp6000-"+host, "dma.size={x}B", "sim.ops=10000")
		e.Curves = append(e.Curves,
			paper.Curve{Series: host + "-read", Run: transfers.With("dma.op=read"), Field: "payload_gbps"},
			paper.Curve{Series: host + "-write", Run: transfers.With("dma.op=write"), Field: "payload_gbps"},
			paper.Curve{Series: host + "-latency", Run: transfers.With("dma.outstanding=1"), Field: "latency_us.mean", Times: 1000})
	}
	Collection.Add(e, mixed())
}

func mixed() *paper.Exhibit {
	e := &paper.Exhibit{
		Name: "pcie-bench-mixed", Title: "the NFP-6000 on reads and writes in turn", Groups: []string{"pcie-bench"}, Class: paper.PCIeBench,
		Notes: []string{"The data count one direction, so the published values here are twice theirs."},
		Misses: []paper.Miss{{
			Points: []string{"haswell@64", "ivybridge@64"}, Within: 0.13,
			Cause: "In the model a read request takes a quarter of a cycle from the writes' datapath. On the card it takes less.",
		}, {
			Points: []string{
				"haswell@128", "haswell@256", "haswell@512", "haswell@1024", "ivybridge@128", "ivybridge@256", "ivybridge@512", "ivybridge@1024",
			},
			Within: 0.23,
			Cause: "On the card, reads and writes of these sizes slow each other by more than their share of the wires explains. " +
				"The model's engine has a datapath for each direction, and the cause in the card is not known.",
		}},
	}
	for _, host := range hosts {
		run := paper.On("nfp6000-"+host, "dma.size={x}B", "dma.op=mixed", "sim.ops=10000")
		e.Curves = append(e.Curves, paper.Curve{Series: host, Run: run, Field: "throughput_mops"})
	}
	return e
}
