package pciebench

import "github.com/kvdsim/kvdsim/internal/paper"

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
		}},
	}
	for _, host := range []string{"haswell", "ivybridge"} {
		transfers := paper.On("nfp6000-"+host, "dma.size={x}B", "sim.ops=10000")
		e.Curves = append(e.Curves,
			paper.Curve{Series: host + "-read", Run: transfers.With("dma.op=read"), Field: "payload_gbps"},
			paper.Curve{Series: host + "-write", Run: transfers.With("dma.op=write"), Field: "payload_gbps"},
			paper.Curve{Series: host + "-latency", Run: transfers.With("dma.outstanding=1"), Field: "latency_us.mean", Times: 1000})
	}
	Collection.Add(e)
}
