package kvdirect

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	adds := paper.On("kvdirect", "workload.update=1", "workload.key_size=4B", "workload.keys=16", "workload.distribution=sequential", "sim.ops=50000")
	elements := adds.With("workload.kv_size=8B", "workload.update_returns=false")
	table2 := &paper.Exhibit{
		Name: "table2", Title: "vector increment", Groups: []string{"kvdirect"},
		Notes: []string{"GB/s of vector data, for 32-bit elements under 4 B keys. Sixteen vectors are updated in turn, so the " +
			"station holds them and memory does not bind."},
		Curves: []paper.Curve{{Series: "key-per-element", Run: elements, Field: "payload_gbps"}},
		Claims: []paper.Claim{{
			Text:   "With a key per element, the network alone would allow 2.09 GB/s (within 5%)",
			WhatIf: true,
			Check: func(l *paper.Lab) (bool, string) {
				r := l.Run(elements.With("kvproc.clock=1GHz", "kvproc.max_in_flight=1024", "workload.update_returns=true"))
				return paper.Near(r.PayloadGBps, 2.09, 0.05), fmt.Sprintf("%.2f GB/s with a 1 GHz clock, bound by %s", r.PayloadGBps, r.Bottleneck)
			},
		}},
		Misses: []paper.Miss{{
			Points: []string{"key-per-element"},
			Within: 0.67,
			Cause: "2.09 GB/s of 4 B elements is 522 million operations a second, on a pipeline that takes 180 million. " +
				"The paper's row is the network's limit alone; the model also obeys the clock, which allows 0.72 GB/s.",
		}},
		Quick: []string{"update-with-return@64", "update-without-return@256"},
	}
	for _, size := range []int{64, 128, 256, 512, 1024} {
		vectors, at := adds.With("workload.update_vector=true", fmt.Sprintf("workload.kv_size=%dB", size+4)), []string{fmt.Sprint(size)}
		table2.Curves = append(table2.Curves,
			paper.Curve{Series: "update-with-return", Only: at, Run: vectors, Field: "payload_gbps"},
			paper.Curve{Series: "update-without-return", Only: at, Run: vectors.With("workload.update_returns=false"), Field: "payload_gbps"})
	}
	add(table2)
}
