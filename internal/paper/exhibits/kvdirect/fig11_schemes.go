package kvdirect

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	addSchemes("fig11a", "fig11b", "10 B", smallPairs.With("kvproc.hash_index_ratio=0.4"),
		smallPairs.With("kvproc.hash_index_ratio=0.58", endlessSlabs),
		[]string{"30", "40", "50"},
		"KV-Direct keeps the pairs inline, at an index ratio of 0.4. The baselines have a ratio of 0.58, and unlimited slabs for their values.")
	addSchemes("fig11c", "fig11d", "254 B", largePairs.With("kvproc.hash_index_ratio=0.02439"), largePairs.With("kvproc.hash_index_ratio=0.05"),
		[]string{"50", "70", "85"}, "KV-Direct has an index ratio of 1/41. The baselines, whose buckets hold whole keys, have 0.05.")
}

// addSchemes adds the GET and the PUT half of Fig 11 for one size of pair. The claims are checked at three utilisations.
func addSchemes(get, put, size string, chaining, baselines paper.Run, at []string, layout string) {
	exhibit := func(name, op string, sets ...string) *paper.Exhibit {
		sets = append(sets, atUtilization)
		return &paper.Exhibit{
			Name: name, Title: fmt.Sprintf("accesses per %s of a %s pair, in three hash tables", op, size), Groups: []string{"kvdirect"},
			Class: paper.HashTable,
			Notes: []string{layout + " The paper gives no size for the baselines, so only their order and shape count; " +
				"these ratios fill 86 to 95% of their slots at their last bar."},
			Curves: []paper.Curve{
				{Series: "kvdirect", Run: chaining.With(sets...), Field: accessesField},
				{Series: "memc3", Run: baselines.With(sets...).With("table.scheme=cuckoo"), Field: accessesField},
				{Series: "farm", Run: baselines.With(sets...).With("table.scheme=hopscotch"), Field: accessesField},
			},
		}
	}
	compare := func(text, a, b string, holds func(a, b []float64) bool) paper.Claim {
		return paper.Claim{
			Text: text,
			Check: func(l *paper.Lab) (bool, string) {
				va, vb := l.Values(a, at...), l.Values(b, at...)
				return holds(va, vb), fmt.Sprintf("%s %s, %s %s", a, accessList(va), b, accessList(vb))
			},
		}
	}
	above := func(a, b []float64) bool { return a[0] > b[0] && a[1] > b[1] && a[2] > b[2] }

	gets := exhibit(get, "GET")
	gets.Claims = []paper.Claim{
		compare("Cuckoo reads more than KV-Direct", "memc3", "kvdirect", above),
		compare("Hopscotch reads less than cuckoo, and within 5% of the two accesses that a pointer needs", "farm", "memc3",
			func(farm, memc3 []float64) bool { return above(memc3, farm) && slices.Max(farm) < 2*1.05 }),
	}
	puts := exhibit(put, "insert", "workload.insert=1")
	puts.Notes = append(puts.Notes,
		"Each insert is taken back, so all meet the stated utilisation. Cuckoo reads both of a key's buckets first, to see that the key is new.")
	puts.Quick = []string{"kvdirect@50"}
	puts.Claims = []paper.Claim{
		compare("Cuckoo's inserts cost more than KV-Direct's, and climb ever more steeply", "memc3", "kvdirect",
			func(memc3, own []float64) bool { return above(memc3, own) && memc3[2]-memc3[1] > 2*(memc3[1]-memc3[0]) }),
		compare("Hopscotch's inserts cost more than KV-Direct's, by half or more at its highest load", "farm", "kvdirect",
			func(farm, own []float64) bool { return above(farm, own) && farm[2] > 1.5*own[2] }),
	}
	add(gets, puts)
}
