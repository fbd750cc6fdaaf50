package paper

func init() {
	transfers := on("dma", "dma.size={x}B", "sim.ops=100000")
	register(&Exhibit{
		Name: "fig3a", Title: "random DMA rate on one PCIe link", Groups: []string{"kvdirect"}, Class: Throughput,
		Notes: []string{"One Gen3 x8 link with its queue always full, on random host addresses. The DMA engine's parameters were fitted on this figure."},
		Curves: []Curve{
			{Series: "read", Run: transfers.With("dma.op=read"), Field: "throughput_mops"},
			{Series: "write", Run: transfers.With("dma.op=write"), Field: "throughput_mops"},
		},
		Quick: []string{"read@64", "read@256", "write@64"},
	})
}
