package kvdirect

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	nics := []string{"2", "6", "10"}
	add(&paper.Exhibit{
		Name: "fig20", Title: "several NICs in one server", Groups: []string{"kvdirect"}, Class: paper.Throughput,
		Notes: []string{"Each NIC has one PCIe link, and its own keys and part of the store. The load is long-tail pairs of 10 B, as Table 3 says."},
		Curves: []paper.Curve{
			{Series: "get", Run: manyNICs("{x}", "0"), Field: "throughput_mops"},
			{Series: "put", Run: manyNICs("{x}", "1"), Field: "throughput_mops"},
			{Series: "get-same-share", More: nics, Derive: sameCacheShare("0")},
			{Series: "put-same-share", More: nics, Derive: sameCacheShare("1")},
		},
		Misses: []paper.Miss{{Points: []string{"put@6", "put@10"}, Within: 0.6, Cause: growingCache}},
		Claims: []paper.Claim{{
			Text: "The busiest of ten NICs has 1.5 times the mean load (within 15%)",
			Check: func(l *paper.Lab) (bool, string) {
				r := l.Run(manyNICs("10", "0"))
				busiest := slices.Max(r.NICLoad) / (r.ThroughputMops / float64(len(r.NICLoad)))
				return paper.Near(busiest, 1.5, 0.15), fmt.Sprintf("%.2f times", busiest)
			},
		}},
	})
}

// sameCacheShare shrinks each NIC's DRAM, so that together they cache the share of the store that one NIC does.
func sameCacheShare(put string) func(*paper.Lab, string) float64 {
	return func(l *paper.Lab, nics string) float64 {
		size := l.Config(paper.On("kvdirect")).NICDRAM.Size / hw.Bytes(paper.Number(nics)) / hw.MiB * hw.MiB
		return l.Run(manyNICs(nics, put).With("nicdram.size=" + size.String())).ThroughputMops
	}
}

const growingCache = "Each NIC adds 4 GiB of DRAM to a store that stays at 64 GiB, so ten cache most of it and each gets faster. In the " +
	"paper the PUT rate per NIC stays flat, as if each had a store of its own as large as one NIC's; it gives no size. Fig 20's " +
	"same-share series hold the cached share at 1/16, and are within tolerance."
