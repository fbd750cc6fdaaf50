package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

func init() {
	table3 := &paper.Exhibit{
		Name: "table3", Title: "KV-Direct among other systems", Groups: []string{"kvdirect"}, LogY: true,
		Notes: []string{
			"The caption says long-tail pairs of 10 B, but the cells repeat points of several figures, and each is run as in its figure: " +
				"the PUT rate of one NIC on 5 B pairs, and the latencies on uniform keys without batching. As repeats, they count in no " +
				"headline mean. Other systems and all power figures are quoted.",
		},
		Curves: []paper.Curve{
			{Series: "kvdirect-1nic-throughput", Only: []string{"get"}, Run: ycsb("10", "zipf", "0"), Field: "throughput_mops"},
			{Series: "kvdirect-1nic-throughput", Only: []string{"put"}, Run: ycsb("5", "zipf", "1"), Field: "throughput_mops"},
		},
		Misses: []paper.Miss{{
			Points: []string{"kvdirect-10nic-throughput@put"},
			Within: 0.6,
			Cause:  "It repeats the ten-NIC PUT point of Fig 20, and misses for the same cause.",
		}},
	}
	for _, op := range []struct{ name, put string }{{"get", "0"}, {"put", "1"}} {
		at := []string{op.name}
		table3.Curves = append(table3.Curves,
			paper.Curve{
				Series: "kvdirect-1nic-latency", Only: at, Run: ycsb("5", "uniform", op.put).With("network.batch=1"), Field: "latency_us.mean",
			},
			paper.Curve{Series: "kvdirect-10nic-throughput", Only: at, Run: manyNICs("10", op.put), Field: "throughput_mops"},
			paper.Curve{
				Series: "kvdirect-10nic-latency", Only: at,
				Run: manyNICs("10", op.put).With("workload.distribution=uniform", "network.batch=1"), Field: "latency_us.mean",
			})
	}
	add(table3)
}
