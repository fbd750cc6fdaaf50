package kvdirect

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

// The out-of-order engine: KV-Direct section 5.1.3.
func init() {
	atomics := paper.On("kvdirect", "workload.update=1", "workload.kv_size=8B", "workload.key_size=4B", "workload.distribution=sequential",
		"workload.keys={x}", "nicdram.dispatch_ratio=0")
	add(&paper.Exhibit{
		Name: "fig13a", Title: "atomics on one to five keys", Groups: []string{"kvdirect"}, Class: paper.Throughput, LogY: true,
		Notes: []string{"Atomic adds on 8 B pairs, with the keys taken in turn and held in host memory. " +
			"Without the engine, each key waits a PCIe round trip for its last operation; kvproc.loop_cycles was fitted on the one-key point."},
		Curves: []paper.Curve{
			{Series: "ooo", Run: atomics.With("sim.ops=100000"), Field: "throughput_mops"},
			{Series: "no-ooo", Run: atomics.With("kvproc.out_of_order=false", "sim.ops=20000"), Field: "throughput_mops"},
		},
		Claims: []paper.Claim{{
			Text: "The engine speeds up atomics on one key 191 times (within 10%)",
			Check: func(l *paper.Lab) (bool, string) {
				gain := l.Value("ooo", "1") / l.Value("no-ooo", "1")
				return paper.Near(gain, 191, 0.1), fmt.Sprintf("%.0f times", gain)
			},
		}},
		Quick: []string{"ooo@1", "no-ooo@1", "no-ooo@5"},
	})

	hot := paper.On("kvdirect", "workload.keys=1000", "workload.put={x%}", "sim.ops=100000")
	shares := []string{"0", "1", "10", "50", "100"}
	add(&paper.Exhibit{
		Name: "fig13b", Title: "long-tail keys against the share of PUTs", Groups: []string{"kvdirect"}, LogY: true,
		Notes: []string{
			"The paper gives no key count. Its flat 180 Mops needs a set-up in which memory does not bind, since a full store serves at " +
				"most 114 Mops of PUTs in Fig 16b. We chose one for that reason: 1,000 keys of 10 B, on which the station absorbs most " +
				"operations. So the points show that the engine can reach the clock, and count in no headline mean.",
		},
		Curves: []paper.Curve{
			{Series: "ooo", Run: hot, Field: "throughput_mops"},
			{Series: "no-ooo", Run: hot.With("kvproc.out_of_order=false", "sim.ops=50000"), Field: "throughput_mops"},
		},
		Misses: []paper.Miss{{
			Points: []string{"no-ooo@1", "no-ooo@10", "no-ooo@50", "no-ooo@100"}, Within: 7,
			Cause: "Without the engine the model falls much later than the paper, which loses nine tenths at 1% PUTs already. Our few keys " +
				"all sit in NIC DRAM, where a stall is short, and at 1% few operations meet a PUT. The paper gives neither its keys nor " +
				"its rule for a conflict.",
		}},
		Claims: []paper.Claim{
			{
				Text: "Without the engine, GETs alone lose nothing, and throughput falls as the share of PUTs grows",
				Check: func(l *paper.Lab) (bool, string) {
					rates := l.Values("no-ooo", shares...)
					slices.Reverse(rates)
					return slices.IsSorted(rates) && paper.Near(rates[len(rates)-1], l.Value("ooo", "0"), 0.02),
						fmt.Sprintf("from %.1f to %.1f Mops", rates[len(rates)-1], rates[0])
				},
			},
			{
				Text: "With half the operations PUTs or more, the engine gains over ten times",
				Check: func(l *paper.Lab) (bool, string) {
					half, all := l.Value("ooo", "50")/l.Value("no-ooo", "50"), l.Value("ooo", "100")/l.Value("no-ooo", "100")
					return min(half, all) > 10, fmt.Sprintf("%.0f and %.0f times", half, all)
				},
			},
		},
	})
}
