package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

func init() {
	inline, offline := smallPairs.With(endlessSlabs), smallPairs.With(endlessSlabs, "kvproc.inline_threshold=0B")
	const slabNote = "The slab area is unlimited: behind pointers, with a slab of 32 B each, most of these sets of pairs would not fit in the store."
	add(&paper.Exhibit{
		Name: "fig9a", Title: "accesses per GET against the index ratio", Groups: []string{"kvdirect"}, Class: paper.HashTable,
		Notes: []string{"10 B pairs at a utilisation of 0.55. The paper says 0.5, which does not give its bars.", slabNote},
		Curves: []paper.Curve{
			{Series: "inline", Run: inline.With("workload.utilization=0.55", atIndexRatio), Field: accessesField},
			{Series: "offline", Run: offline.With("workload.utilization=0.55", atIndexRatio), Field: accessesField},
		},
		Quick: []string{"inline@30", "offline@30"},
	}, &paper.Exhibit{
		Name: "fig9b", Title: "accesses per GET against utilisation", Groups: []string{"kvdirect"}, Class: paper.HashTable,
		Notes: []string{"10 B pairs at an index ratio of 0.4. The paper says 0.5, which does not give its bars.", slabNote},
		Curves: []paper.Curve{
			{Series: "inline", Run: inline.With("kvproc.hash_index_ratio=0.4", atUtilization), Field: accessesField},
			{Series: "offline", Run: offline.With("kvproc.hash_index_ratio=0.4", atUtilization), Field: accessesField},
		},
	}, &paper.Exhibit{
		Name: "fig10", Title: "choosing the index ratio", Groups: []string{"kvdirect"}, Class: paper.HashTable,
		Notes: []string{
			"10 B inline pairs. The highest utilisation is where the store first refuses a pair. GETs are counted at a utilisation of 0.6 " +
				"with unlimited slabs, since the paper's curve goes on where that does not fit. The chosen ratio is what auto picks.",
		},
		Curves: []paper.Curve{
			{Series: "max-utilisation", Run: smallPairs.With("table.fill_up=true", "sim.ops=1000", atIndexRatio), Field: "store_utilization"},
			{Series: "get", Run: inline.With("workload.utilization=0.6", atIndexRatio), Field: accessesField},
			{Series: "chosen-ratio", Run: smallPairs.With("sim.ops=1000", atUtilization), Field: "config.kvproc.hash_index_ratio", Times: 100},
		},
		Quick: []string{"max-utilisation@50"},
	})
}
