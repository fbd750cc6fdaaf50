package sweep

import (
	"context"
	"strings"
	"testing"
)

// BenchmarkSearchAgainstTheWholeGrid fails if a search's answer costs over 3% more than the
// grid's, or if it takes more than a tenth of the runs, those that confirm its answer included.
func BenchmarkSearchAgainstTheWholeGrid(b *testing.B) {
	for _, grid := range []struct{ name, config, vary, require string }{
		{
			"reads", "dma sim.ops=2000",
			"pcie.tags=16..160+16 pcie.lanes=1..16 pcie.gen=1..5 pcie.links=1..4", "throughput_mops>=120",
		},
		{
			"latency", "dma sim.ops=2000 dma.op=mixed dma.size=256B cost.lanes=12 cost.pcie_gbps=1 cost.datapath_gbps=2 cost.onchip_bits=0.0005",
			"pcie.tags=8..128*2 pcie.lanes=2..16 pcie.gen=2..5 pcie.dma_width=16B..128B*2 pcie.dma_clock=200MHz..500MHz+100MHz", "throughput_mops>=40,latency_us.p99<1.5us",
		},
		{
			"nic", "kvdirect sim.scale=16384 sim.ops=8000 workload.distribution=uniform nicdram.dispatch_ratio=0.1",
			"kvproc.clock=100MHz..220MHz+30MHz pcie.tags=32..96+16 pcie.links=1..4 pcie.gen=2..3 network.rate=10Gbps..50Gbps+10Gbps", "throughput_mops>=110",
		},
	} {
		b.Run(grid.name, func(b *testing.B) {
			c := loaded(b, grid.config, strings.Fields(grid.vary)...)
			c.Sweep.Require = []string{grid.require}
			for b.Loop() {
				f, whole := folderAt(b, b.TempDir()), planOf(b, c)
				complete(b, f, whole, Workers{})
				all, err := f.table(b.Context(), whole, nil)
				check(b, err)

				// The search reads the grid's points rather than run them again, and they are counted.
				asked := map[string]bool{}
				compute := func(ctx context.Context, p *Plan, jobs []Job) error {
					for _, job := range jobs {
						asked[p.name(job.index)] = true
					}
					return computeIn(f)(ctx, p, jobs)
				}
				guided := c.Clone()
				guided.Sweep.Search = true
				p, err := f.Settle(b.Context(), planOf(b, guided), compute, nil)
				check(b, err)
				found, err := f.table(b.Context(), p, nil)
				check(b, err)
				if found.cheapest < 0 || all.cheapest < 0 {
					b.Fatal(found.answer(), all.answer())
				}
				excess := found.price(found.cheapest)/all.price(all.cheapest) - 1
				check(b, found.confirm(b.Context(), f, compute))

				b.ReportMetric(float64(whole.designs), "designs")
				b.ReportMetric(float64(len(all.where(func(d *design) bool { return d.meets }))), "meet")
				b.ReportMetric(float64(len(asked)), "runs")
				b.ReportMetric(100*excess, "%-dearer")
				if excess > 0.03 || len(asked) > whole.designs/10 {
					b.Errorf("in %d runs it found %v, and the grid %v", len(asked), found.answer(), all.answer())
				}
			}
		})
	}
}
