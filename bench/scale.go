package bench

import "github.com/kvdsim/kvdsim/internal/results"

// doubtScale warns of a store so small that its hot keys meet more often than they would at full size.
func doubtScale(r *results.Result, _ *results.Measurement) {
	const (
		fewestSets = 1 << 14
		fewestKeys = 1 << 15
	)
	c := r.Config
	scale := c.Sim.Scale.Or(1)
	if scale == 1 || c.Sim.Target != "server" && c.Sim.Target != "memory" {
		return
	}
	sc := c.ServerConfig()
	if sets := sc.Mapping(0).Sets; c.NICDRAM.DispatchRatio.Value > 0 && sets < fewestSets {
		r.Doubt(results.Scale, "at sim.scale %d the cache has only %d lines, so the result may be over 3%% from that at full size; lower the scale", scale, sets)
	} else if keys := c.Workload.Keys.Value / scale; c.Workload.Keys.Given && keys < fewestKeys {
		r.Doubt(results.Scale, "at sim.scale %d there are only %d keys, so the result may be over 3%% from that at full size; lower the scale", scale, keys)
	}
}
