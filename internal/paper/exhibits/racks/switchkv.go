package racks

import "github.com/kvdsim/kvdsim/internal/paper"

var (
	switchKV        = paper.On("switchkv", "sim.ops=250000")
	switchKVNoCache = switchKV.With("rack.scheme=none")
	// switchKVPaths is the three architectures, by the names of their series.
	switchKVPaths = []struct{ series, scheme string }{{"switchkv", "switchkv"}, {"look-through", "lookthrough"}, {"look-aside", "lookaside"}}
)

// switchKVAtLoad returns a run of Fig 13 at a load of x Mops.
func switchKVAtLoad(panel, scheme string) paper.Run {
	run := switchKV.With("sim.ops=60000", "rack.scheme="+scheme, "workload.load={x}Mops")
	switch panel {
	case "hits":
		return run.With("workload.keys=10000", "rack.cache_items=10000")
	case "misses":
		return run.With("workload.distribution=uniform", "rack.cache_items=0")
	}
	return run
}

// switchKVShifting runs at a hundredth of the rates.
var switchKVShifting = switchKV.With("rack.rate_scale=100", "rack.timeline_step=100ms", "rack.shift.period=1s")

const (
	switchKVScaleNote = "Clients steer their rate to hold the loss between 0.5% and 1%."
	switchKVHotKeys   = "With at most one key cached, the result depends on the share of the few hottest keys and on their servers. " +
		"The authors' placement is unknown, and their client only approximates Zipf's law; we have not told the two apart."
	switchKVScaled = "Servers, cache and clients run at 1/100 of their rates (rack.rate_scale); periods, rule rate and key counts are the paper's."
)

func switchKVUpdates(run paper.Run, kinds ...string) (all []namedRun) {
	for _, kind := range kinds {
		all = append(all, namedRun{kind, run.With("rack.switchkv.updates=" + kind)})
	}
	return all
}

func init() {
	add("switchkv",
		&paper.Exhibit{Name: "switchkv-setup", Title: "SwitchKV: the set-up"},
		&paper.Exhibit{Name: "switchkv-table2", Title: "SwitchKV: default settings"})
}
