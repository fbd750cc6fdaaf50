package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

func init() {
	batched := ycsbLatency("fig17a", "with batching")
	batched.Misses = []paper.Miss{
		{
			Points: []string{"put-longtail@62", "put-longtail-p95@62"},
			Within: 0.5,
			Cause: "At this point memory and the network are both nearly full. The closed loop needs a deep window to hold the peak, and " +
				"operations queue for the station. The paper does not say how deep its generator's was.",
		},
		{
			Points: []string{"put-uniform-p5@5"},
			Within: 0.45,
			Cause: "The model's fastest PUTs hit in NIC DRAM, wait for no Ack, and leave in a packet that is about to close. " +
				"The paper's bar is the unbatched one plus exactly 1 us, which no wait for a batch would give to every operation.",
		},
	}
	add(batched, ycsbLatency("fig17b", "without batching", "network.batch=1"))
}

func ycsbLatency(name, title string, sets ...string) *paper.Exhibit {
	e := &paper.Exhibit{
		Name: name, Title: "YCSB latency " + title, Groups: []string{"kvdirect"}, Class: paper.Latency,
		Notes: []string{"The set-up of Fig 16, at peak load: a closed loop that keeps just enough operations outstanding to hold " +
			"the NIC at its peak. The paper does not say how many it kept. Its bars are taken as means."},
		Quick: []string{"get-uniform@62", "put-uniform@62"},
	}
	for _, field := range []struct{ suffix, name string }{{"", "mean"}, {"-p5", "p5"}, {"-p95", "p95"}} {
		for _, load := range [][3]string{
			{"get-uniform", "uniform", "0"}, {"get-longtail", "zipf", "0"}, {"put-uniform", "uniform", "1"}, {"put-longtail", "zipf", "1"},
		} {
			e.Curves = append(e.Curves,
				paper.Curve{Series: load[0] + field.suffix, Run: ycsb("{x}", load[1], load[2]).With(sets...), Field: "latency_us." + field.name})
		}
	}
	return e
}
