package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

func init() {
	transfers := paper.On("dma", "dma.size={x}B", "sim.ops=100000")
	add(&paper.Exhibit{
		Name: "fig3a", Title: "random DMA rate on one PCIe link", Groups: []string{"kvdirect"}, Class: paper.Throughput,
		Notes: []string{"One Gen3 x8 link with its queue always full, on random host addresses. " +
			"The DMA engine's parameters were fitted on this figure."},
		Curves: []paper.Curve{
			{Series: "read", Run: transfers.With("dma.op=read"), Field: "throughput_mops"},
			{Series: "write", Run: transfers.With("dma.op=write"), Field: "throughput_mops"},
		},
		Quick: []string{"read@64", "read@256", "write@64"},
	})

	alone := paper.On("dma", "dma.outstanding=1", "sim.ops=100000")
	add(&paper.Exhibit{
		Name: "fig3b", Title: "round trip of a DMA read", Groups: []string{"kvdirect"}, Class: paper.Latency,
		Notes: []string{"The paper gives neither size nor load; we take 64 B reads, one at a time. " +
			"The mean and the spread were fitted on this figure."},
		Curves: []paper.Curve{
			{Series: "read", Run: alone, Field: "latency_percentiles_us.{x}", Times: 1000},
			{Series: "read-mean", Run: alone, Field: "latency_us.mean", Times: 1000},
		},
		Quick: []string{"read@5", "read@95", "read-mean"},
	})
}
