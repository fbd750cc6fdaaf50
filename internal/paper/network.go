package paper

import (
	"fmt"
	"slices"
)

// Batching and vector operations: KV-Direct section 5.1.5.
func init() {
	batched := on("kvdirect", "sim.target=network", "workload.distribution=uniform", "workload.kv_size={x}B", "sim.ops=100000")
	single := batched.With("network.batch=1")
	sizes := []string{"8", "16", "32", "64", "128", "256"}
	register(&Exhibit{
		Name: "fig15a", Title: "network throughput with and without batching", Groups: []string{"kvdirect"}, Class: Throughput,
		Notes: []string{"The network path alone: the decoder answers each GET itself. The paper's batched bars leave out the 88 B that each packet costs, though its Fig 16 pays them, so the model lies 6% under them."},
		Curves: []Curve{
			{Series: "no-batching", Run: single, Field: "throughput_mops"},
			{Series: "batching", Run: batched, Field: "throughput_mops"},
		},
		Claims: []Claim{
			{Text: "Batching gains up to four times (within 10%)", Check: func(l *Lab) (bool, string) {
				gain := slices.Max(Each(l, sizes, func(l *Lab, x string) float64 { return l.Value("batching", x) / l.Value("no-batching", x) }))
				return near(gain, 4, 0.1), fmt.Sprintf("%.2f times", gain)
			}},
			{Text: "At 200 Gbps, 8 B pairs reach 180 Mops without batching (within 2%)", Check: func(l *Lab) (bool, string) {
				rate := l.Run(single.at("8").With("network.rate=200Gbps")).ThroughputMops
				return near(rate, 180, 0.02), fmt.Sprintf("%.1f Mops", rate)
			}},
		},
		Quick: []string{"no-batching@8", "batching@8", "batching@64"},
	}, &Exhibit{
		Name: "fig15b", Title: "network latency with and without batching", Groups: []string{"kvdirect"}, Class: Latency,
		Notes: []string{"The set-up of Fig 15a. The paper gives no load; we offer half the peak, so that the mean is the round trip and the wait for a batch, with little queueing."},
		Curves: []Curve{
			{Series: "no-batching", Run: single.With("workload.load=50%", "sim.ops=30000"), Field: "latency_us.mean"},
			{Series: "batching", Run: batched.With("workload.load=50%", "sim.ops=30000"), Field: "latency_us.mean"},
		},
		Claims: []Claim{{Text: "With batching, latency stays under 3.5 us", Check: func(l *Lab) (bool, string) {
			worst := slices.Max(l.Values("batching", sizes...))
			return worst < 3.5, fmt.Sprintf("at most %.2f us", worst)
		}}},
		Quick: []string{"no-batching@64", "batching@64"},
	})

	adds := on("kvdirect", "workload.update=1", "workload.key_size=4B", "workload.keys=16", "workload.distribution=sequential", "sim.ops=50000")
	elements := adds.With("workload.kv_size=8B", "workload.update_returns=false")
	table2 := &Exhibit{
		Name: "table2", Title: "vector increment", Groups: []string{"kvdirect"},
		Notes:  []string{"GB/s of vector data, for 32-bit elements under 4 B keys. Sixteen vectors are updated in turn, so the station holds them and memory does not bind."},
		Curves: []Curve{{Series: "key-per-element", Run: elements, Field: "payload_gbps"}},
		Claims: []Claim{{Text: "With a key per element, the network alone would allow 2.09 GB/s (within 5%)", Check: func(l *Lab) (bool, string) {
			r := l.Run(elements.With("kvproc.clock=1GHz", "kvproc.max_in_flight=1024", "workload.update_returns=true"))
			return near(r.PayloadGBps, 2.09, 0.05), fmt.Sprintf("%.2f GB/s with a 1 GHz clock, bound by %s", r.PayloadGBps, r.Bottleneck)
		}}},
		Misses: []Miss{{Points: []string{"key-per-element"}, Within: 0.67, Cause: "2.09 GB/s of 4 B elements is 522 million operations a second, on a pipeline that takes 180 million. " +
			"The paper's row is the network's limit alone; the model also obeys the clock, which allows 0.72 GB/s."}},
		Quick: []string{"update-with-return@64", "update-without-return@256"},
	}
	for _, size := range []int{64, 128, 256, 512, 1024} {
		vectors, at := adds.With("workload.update_vector=true", fmt.Sprintf("workload.kv_size=%dB", size+4)), []string{fmt.Sprint(size)}
		table2.Curves = append(table2.Curves,
			Curve{Series: "update-with-return", Only: at, Run: vectors, Field: "payload_gbps"},
			Curve{Series: "update-without-return", Only: at, Run: vectors.With("workload.update_returns=false"), Field: "payload_gbps"})
	}
	register(table2)
}
