package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/rack"
)

// checkFootprint returns how much of this machine's memory a rack with these pairs needs, or refuses it.
func checkFootprint(c *experiment.Config, d footprint.Demand) (hw.Bytes, error) {
	need := c.Rack.Footprint(&c.Network, usageOf(c, d)) + d.OfTrace()
	if c.Rack.Backend == "kvdirect" {
		need += d.OfRackNICs(c, changesStores(c))
	}
	return footprint.Check(c, need)
}

func usageOf(c *experiment.Config, d footprint.Demand) rack.Usage {
	w, keys := &c.Workload, float64(d.Keys)
	u := rack.Usage{Rate: float64(w.Load.Rate), Keys: d.Keys, Finite: w.Finite()}
	if d.Ops > 0 {
		const usualSkew = 0.99
		u.Ops, u.PairBytes, u.Skew, u.WriteShare = d.Ops, d.ValueBytes/d.Ops, usualSkew, d.Changes/d.Ops
		u.WrittenKeys = func(writes float64) float64 { return min(writes, d.Changed) }
		u.SampledOps = min(d.Ops, rack.MostSampled)
		u.SampledKeys = keys * footprint.KeysInStart(u.SampledOps/d.Ops)
		return u
	}
	u.Ops, u.PairBytes, u.WriteShare = float64(c.Sim.Ops.Or(experiment.DefaultOps)), w.KVSize.Mean(), footprint.WriteShare(w)+w.Delete
	u.WrittenKeys = func(writes float64) float64 { return footprint.Distinct(w, keys, writes) }
	if w.Distribution != "uniform" {
		u.Skew = w.Skew
	}
	if !ranked(w) {
		u.SampledOps, u.SampledKeys = rack.MostSampled, footprint.Distinct(w, keys, rack.MostSampled)
	}
	return u
}
