package peers

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	reads := paper.On("verilog-pcie", "dma.size={x}B", "sim.ops=20000")
	e := &paper.Exhibit{
		Name: "verilog-pcie", Title: "reads of verilog-pcie's DMA engine, in RTL", Groups: []string{"peers"}, Class: paper.Peers,
		Notes:      []string{"A series names the link's generation, the tags and the host's round trip. This tests the engine and its tags, not credits or writes."},
		Departures: []string{"The RTL's link is ideal. The model's also carries Acks and credits, which take 1% of it."},
		Curves:     []paper.Curve{{Series: "latency", Run: reads.With("dma.outstanding=1", "sim.ops=2000"), Field: "latency_us.mean", Times: 1000}},
		Evidence: []paper.Label{
			paper.Mark(paper.Fitted, "pcie.dma_latency was fitted on it.", "latency@64"),
			paper.Mark(paper.Fitted, "pcie.read_cycles was read off them.",
				"gen3-256tags-500ns@8", "gen3-256tags-500ns@32", "gen4-256tags-500ns@64"),
			paper.Mark(paper.Arithmetic, "It is the rate of the link or of the datapath over the bytes of a read.",
				"gen3-64tags-500ns", "gen3-64tags-200ns", "gen3-256tags-500ns", "gen3-256tags-2000ns", "gen4-256tags-500ns"),
		},
		Quick: []string{"gen3-32tags-500ns"},
	}
	for _, link := range []struct{ gen, tags, roundTrip int }{
		{3, 32, 500}, {3, 64, 500}, {3, 64, 1000}, {3, 64, 200}, {3, 256, 500}, {3, 256, 2000}, {3, 32, 1000}, {3, 32, 4000}, {4, 256, 500},
	} {
		e.Curves = append(e.Curves, paper.Curve{
			Series: fmt.Sprintf("gen%d-%dtags-%dns", link.gen, link.tags, link.roundTrip), Field: "throughput_mops",
			Run: reads.With(fmt.Sprint("pcie.gen=", link.gen), fmt.Sprint("pcie.tags=", link.tags),
				fmt.Sprintf("pcie.link_delay=%dns", link.roundTrip/4), fmt.Sprintf("host.read_latency=%dns", link.roundTrip/2)),
		})
	}
	Collection.Add(e)
}
