package paper

import (
	"fmt"
	"slices"
	"strings"
)

const accessesField = "accesses_per_op"

// Only the length of chains matters, so each store is just large enough for about 200,000 keys.
var (
	smallPairs = on("table", "sim.scale=16384", "sim.ops=100000", "workload.kv_size=10B", "kvproc.inline_threshold=10B")
	largePairs = on("table", "sim.scale=1024", "sim.ops=100000", "workload.kv_size=254B")
)

const (
	atUtilization = "workload.utilization={x%}"
	atIndexRatio  = "kvproc.hash_index_ratio={x%}"
	endlessSlabs  = "table.unlimited_slabs=true"
)

func init() {
	inline, offline := smallPairs.With(endlessSlabs), smallPairs.With(endlessSlabs, "kvproc.inline_threshold=0B")
	const slabNote = "The slab area is unlimited: behind pointers, with a slab of 32 B each, most of these sets of pairs would not fit in the store."
	register(inlineThresholds(), &Exhibit{
		Name: "fig9a", Title: "accesses per GET against the index ratio", Groups: []string{"kvdirect"}, Class: HashTable,
		Notes: []string{"10 B pairs at a utilisation of 0.55. The paper says 0.5, which does not give its bars.", slabNote},
		Curves: []Curve{
			{Series: "inline", Run: inline.With("workload.utilization=0.55", atIndexRatio), Field: accessesField},
			{Series: "offline", Run: offline.With("workload.utilization=0.55", atIndexRatio), Field: accessesField},
		},
		Quick: []string{"inline@30", "offline@30"},
	}, &Exhibit{
		Name: "fig9b", Title: "accesses per GET against utilisation", Groups: []string{"kvdirect"}, Class: HashTable,
		Notes: []string{"10 B pairs at an index ratio of 0.4. The paper says 0.5, which does not give its bars.", slabNote},
		Curves: []Curve{
			{Series: "inline", Run: inline.With("kvproc.hash_index_ratio=0.4", atUtilization), Field: accessesField},
			{Series: "offline", Run: offline.With("kvproc.hash_index_ratio=0.4", atUtilization), Field: accessesField},
		},
	}, &Exhibit{
		Name: "fig10", Title: "choosing the index ratio", Groups: []string{"kvdirect"}, Class: HashTable,
		Notes: []string{
			"10 B inline pairs. The highest utilisation is where the store first refuses a pair. GETs are counted at a utilisation of 0.6 " +
				"with unlimited slabs, since the paper's curve goes on where that does not fit. The chosen ratio is what auto picks.",
		},
		Curves: []Curve{
			{Series: "max-utilisation", Run: smallPairs.With("table.fill_up=true", "sim.ops=1000", atIndexRatio), Field: "store_utilization"},
			{Series: "get", Run: inline.With("workload.utilization=0.6", atIndexRatio), Field: accessesField},
			{Series: "chosen-ratio", Run: smallPairs.With("sim.ops=1000", atUtilization), Field: "config.kvproc.hash_index_ratio", Times: 100},
		},
		Quick: []string{"max-utilisation@50"},
	})
	registerSchemes("fig11a", "fig11b", "10 B", smallPairs.With("kvproc.hash_index_ratio=0.4"), smallPairs.With("kvproc.hash_index_ratio=0.58", endlessSlabs),
		[]string{"30", "40", "50"}, "KV-Direct keeps the pairs inline, at an index ratio of 0.4. The baselines have a ratio of 0.58, and unlimited slabs for their values.")
	registerSchemes("fig11c", "fig11d", "254 B", largePairs.With("kvproc.hash_index_ratio=0.02439"), largePairs.With("kvproc.hash_index_ratio=0.05"),
		[]string{"50", "70", "85"}, "KV-Direct has an index ratio of 1/41. The baselines, whose buckets hold whole keys, have 0.05.")
}

func inlineThresholds() *Exhibit {
	mixed := smallPairs.With("workload.kv_size=10B:8+15B:4+20B:2+25B:1+30B:1", "kvproc.hash_index_ratio=0.3", endlessSlabs, atUtilization)
	e := &Exhibit{
		Name: "fig6", Title: "accesses per GET under four inline thresholds", Groups: []string{"kvdirect"}, Class: HashTable,
		Notes: []string{
			"The paper gives neither the sizes nor the index ratio, so only the shape counts. Here each size from 10 B up is half as " +
				"common as the one before, as the curves' left ends suggest; the index ratio is 0.3, and slabs are unlimited.",
		},
	}
	for _, threshold := range []string{"10", "15", "20", "25"} {
		e.Curves = append(e.Curves, Curve{Series: "threshold" + threshold, Run: mixed.With("kvproc.inline_threshold=" + threshold + "B"), Field: accessesField})
	}
	ends := func(l *Lab) (start, end, climb []float64) {
		for _, c := range e.Curves {
			v := l.Values(c.Series, "5", "55")
			start, end, climb = append(start, v[0]), append(end, v[1]), append(climb, v[1]-v[0])
		}
		return start, end, climb
	}
	e.Claims = []Claim{{
		Text: "A higher threshold starts lower and climbs faster",
		Check: func(l *Lab) (bool, string) {
			start, _, climb := ends(l)
			found := fmt.Sprintf("they start at %s and climb by %s", accessList(start), accessList(climb))
			slices.Reverse(start)
			return slices.IsSorted(start) && slices.IsSorted(climb), found
		},
	}, {
		Text: "The curves cross, so the best threshold depends on the utilisation",
		Check: func(l *Lab) (bool, string) {
			start, end, _ := ends(l)
			best := func(v []float64) string { return e.Curves[slices.Index(v, slices.Min(v))].Series }
			return best(start) != best(end), fmt.Sprintf("%s is best at 5%%, and %s at 55%%", best(start), best(end))
		},
	}}
	return e
}

// registerSchemes adds the GET and the PUT half of Fig 11 for one size of pair. The claims are checked at three utilisations.
func registerSchemes(get, put, size string, chaining, baselines Run, at []string, layout string) {
	exhibit := func(name, op string, sets ...string) *Exhibit {
		sets = append(sets, atUtilization)
		return &Exhibit{
			Name: name, Title: fmt.Sprintf("accesses per %s of a %s pair, in three hash tables", op, size), Groups: []string{"kvdirect"}, Class: HashTable,
			Notes: []string{layout + " The paper gives no size for the baselines, so only their order and shape count; these ratios fill 86 to 95% of their slots at their last bar."},
			Curves: []Curve{
				{Series: "kvdirect", Run: chaining.With(sets...), Field: accessesField},
				{Series: "memc3", Run: baselines.With(sets...).With("table.scheme=cuckoo"), Field: accessesField},
				{Series: "farm", Run: baselines.With(sets...).With("table.scheme=hopscotch"), Field: accessesField},
			},
		}
	}
	compare := func(text, a, b string, holds func(a, b []float64) bool) Claim {
		return Claim{Text: text, Check: func(l *Lab) (bool, string) {
			va, vb := l.Values(a, at...), l.Values(b, at...)
			return holds(va, vb), fmt.Sprintf("%s %s, %s %s", a, accessList(va), b, accessList(vb))
		}}
	}
	above := func(a, b []float64) bool { return a[0] > b[0] && a[1] > b[1] && a[2] > b[2] }

	gets := exhibit(get, "GET")
	gets.Claims = []Claim{
		compare("Cuckoo reads more than KV-Direct", "memc3", "kvdirect", above),
		compare("Hopscotch reads less than cuckoo, and within 5% of the two accesses that a pointer needs", "farm", "memc3",
			func(farm, memc3 []float64) bool { return above(memc3, farm) && slices.Max(farm) < 2*1.05 }),
	}
	puts := exhibit(put, "insert", "workload.insert=1")
	puts.Notes = append(puts.Notes, "Each insert is taken back, so all meet the stated utilisation. Cuckoo reads both of a key's buckets first, to see that the key is new.")
	puts.Quick = []string{"kvdirect@50"}
	puts.Claims = []Claim{
		compare("Cuckoo's inserts cost more than KV-Direct's, and climb ever more steeply", "memc3", "kvdirect",
			func(memc3, own []float64) bool { return above(memc3, own) && memc3[2]-memc3[1] > 2*(memc3[1]-memc3[0]) }),
		compare("Hopscotch's inserts cost more than KV-Direct's, by half or more at its highest load", "farm", "kvdirect",
			func(farm, own []float64) bool { return above(farm, own) && farm[2] > 1.5*own[2] }),
	}
	register(gets, puts)
}

func accessList(values []float64) string {
	return strings.Trim(strings.ReplaceAll(fmt.Sprintf("%.2f", values), " ", "/"), "[]")
}
