package kvdirect

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
)

func init() {
	add(inlineThresholds())
}

func inlineThresholds() *paper.Exhibit {
	mixed := smallPairs.With("workload.kv_size=10B:8+15B:4+20B:2+25B:1+30B:1", "kvproc.hash_index_ratio=0.3", endlessSlabs, atUtilization)
	e := &paper.Exhibit{
		Name: "fig6", Title: "accesses per GET under four inline thresholds", Groups: []string{"kvdirect"}, Class: paper.HashTable,
		Notes: []string{
			"The paper gives neither the sizes nor the index ratio, so only the shape counts. Here each size from 10 B up is half as " +
				"common as the one before, as the curves' left ends suggest; the index ratio is 0.3, and slabs are unlimited.",
		},
	}
	for _, threshold := range []string{"10", "15", "20", "25"} {
		e.Curves = append(e.Curves,
			paper.Curve{Series: "threshold" + threshold, Run: mixed.With("kvproc.inline_threshold=" + threshold + "B"), Field: accessesField})
	}
	ends := func(l *paper.Lab) (start, end, climb []float64) {
		for _, c := range e.Curves {
			v := l.Values(c.Series, "5", "55")
			start, end, climb = append(start, v[0]), append(end, v[1]), append(climb, v[1]-v[0])
		}
		return start, end, climb
	}
	e.Claims = []paper.Claim{{
		Text: "A higher threshold starts lower and climbs faster",
		Check: func(l *paper.Lab) (bool, string) {
			start, _, climb := ends(l)
			found := fmt.Sprintf("they start at %s and climb by %s", accessList(start), accessList(climb))
			slices.Reverse(start)
			return slices.IsSorted(start) && slices.IsSorted(climb), found
		},
	}, {
		Text: "The curves cross, so the best threshold depends on the utilisation",
		Check: func(l *paper.Lab) (bool, string) {
			start, end, _ := ends(l)
			best := func(v []float64) string { return e.Curves[slices.Index(v, slices.Min(v))].Series }
			return best(start) != best(end), fmt.Sprintf("%s is best at 5%%, and %s at 55%%", best(start), best(end))
		},
	}}
	return e
}
