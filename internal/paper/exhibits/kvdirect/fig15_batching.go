package kvdirect

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// Batching: KV-Direct section 5.1.5.
func init() {
	batched := paper.On("kvdirect", "sim.target=network", "workload.distribution=uniform", "workload.kv_size={x}B", "sim.ops=100000")
	single := batched.With("network.batch=1")
	sizes := []string{"8", "16", "32", "64", "128", "256"}
	add(&paper.Exhibit{
		Name: "fig15a", Title: "network throughput with and without batching", Groups: []string{"kvdirect"}, Class: paper.Throughput,
		Notes: []string{"The network path alone: the decoder answers each GET itself. The paper's batched bars leave out the 88 B " +
			"that each packet costs, though its Fig 16 pays them, so the model lies 6% under them."},
		Curves: []paper.Curve{
			{Series: "no-batching", Run: single, Field: "throughput_mops"},
			{Series: "batching", Run: batched, Field: "throughput_mops"},
		},
		Claims: []paper.Claim{
			{
				Text: "Batching gains up to four times (within 10%)",
				Check: func(l *paper.Lab) (bool, string) {
					gain := slices.Max(paper.Each(l, sizes,
						func(l *paper.Lab, x string) float64 { return l.Value("batching", x) / l.Value("no-batching", x) }))
					return paper.Near(gain, 4, 0.1), fmt.Sprintf("%.2f times", gain)
				},
			},
			{
				Text: "At 200 Gbps, 8 B pairs reach 180 Mops without batching (within 2%)",
				Check: func(l *paper.Lab) (bool, string) {
					rate := l.Run(single.At("8").With("network.rate=200Gbps")).ThroughputMops
					return paper.Near(rate, 180, 0.02), fmt.Sprintf("%.1f Mops", rate)
				},
			},
		},
		Quick: []string{"no-batching@8", "batching@8", "batching@64"},
	}, &paper.Exhibit{
		Name: "fig15b", Title: "network latency with and without batching", Groups: []string{"kvdirect"}, Class: paper.Latency,
		Notes: []string{"The set-up of Fig 15a. The paper gives no load; we offer half the peak, so that the mean is the round trip " +
			"and the wait for a batch, with little queueing."},
		Curves: []paper.Curve{
			{Series: "no-batching", Run: single.With("workload.load=50%", "sim.ops=30000"), Field: "latency_us.mean"},
			{Series: "batching", Run: batched.With("workload.load=50%", "sim.ops=30000"), Field: "latency_us.mean"},
		},
		Claims: []paper.Claim{{
			Text: "With batching, latency stays under 3.5 us",
			Check: func(l *paper.Lab) (bool, string) {
				worst := slices.Max(l.Values("batching", sizes...))
				return worst < 3.5, fmt.Sprintf("at most %.2f us", worst)
			},
		}},
		Quick: []string{"no-batching@64", "batching@64"},
	})
}
