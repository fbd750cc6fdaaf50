package rack

import (
	"math"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Resolve makes workload.slo the rule of the peak, and settles the scale of KV-Direct back ends.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) {
	p := target.NewPlan(c)
	if limit := hw.Time(c.Workload.SLO); limit > 0 {
		p.Config.Rack.Saturation, p.Config.Rack.SLO = "slo", limit
	}
	if c.Workload.Trace != "" && c.Origin("workload.keys") == "" { // a preset's, for its own workload
		p.Config.Workload.Keys = hw.Auto[int64]{}
	}
	if c.Rack.Backend == "kvdirect" {
		settleScale(p)
	}
	p.WithTrace = func(d footprint.Demand) (hw.Bytes, error) { return checkFootprint(p.Config, d) }
	if c.Workload.Finite() {
		return p, nil
	}
	opened := p.Config.Clone() // Build opens the workload again, and only that settles it
	source, err := workload.Open(&opened.Workload, settingOf(opened))
	if err == nil {
		p.Footprint, err = checkFootprint(opened, footprint.DemandOf(source))
	}
	return p, err
}

// pairBytes returns the size of a synthetic workload's pairs, and how many times
// too large that is for KV-Direct servers at full size. The keys are then folded so much more.
func pairBytes(c *experiment.Config) (pairs, surplus float64) {
	const fullest = 0.35 // slabs can double a pair's size, and the index needs room too
	w, memory := &c.Workload, float64(c.StoreBytes())
	if w.Finite() || c.Rack.Backend != "kvdirect" {
		return 0, 1
	}
	if !w.Keys.Given {
		return w.Utilization * memory, 1
	}
	pairs = float64(w.Keys.Value) * w.KVSize.Mean()
	return pairs, math.Ceil(pairs / (fullest * memory))
}

// settleScale chooses an "auto" scale that keeps all the KV-Direct stores together about as large as one server's.
func settleScale(p *target.Plan) {
	const mostPairBytes, smallestStore, largestScale = 64 << 20, hw.MiB, 1 << 20
	c := p.Config
	pairs, surplus := pairBytes(c)
	scale := int64(1)
	for pairs/surplus/float64(scale) > mostPairBytes && c.Host.Memory/hw.Bytes(scale) >= 2*smallestStore && scale < largestScale {
		scale *= 2
	}
	c.Sim.Scale = hw.Fixed(c.Sim.Scale.Or(scale))
	if surplus > 1 {
		p.Warn("%d keys would not fit %s of servers' memory, so they are folded %.0f times more than sim.scale; the hottest keep their popularity",
			c.Workload.Keys.Value, footprint.Roughly(float64(c.StoreBytes())), surplus)
	}
}

// Reads takes the keys of the scheme in use, and those of a NIC only if the servers are KV-Direct.
func (Target) Reads(c *experiment.Config, key string) bool {
	switch {
	case target.Among(key, c.Rack.Unused()...):
		return false
	case key == "rack.slo": // a run at a set load has no peak for it to bound
		return c.Workload.SLO > 0 || c.Rack.Saturation == "slo" && c.Workload.Load.Rate == 0
	case key == "rack.large_ranks":
		return len(c.Workload.KVSize) > 1 && !c.Workload.Finite()
	case target.Among(key, "rack."):
		return true
	case key == "network.batch": // one key a packet is what a rack does anyway
		return c.Network.Batch.Value == 1
	case target.Among(key, "server.", "faults.", "workload.window", "workload.update_", "network.batch_timeout"):
		return false
	case c.Rack.Backend == "kvdirect":
	case target.Among(key, "pcie.", "nicdram.", "kvproc.", "timing.", "network.delay", "network.rx_buffer", "network.tx_buffer"):
		return false
	case target.Among(key, "host."):
		return key == "host.memory" && (!c.Workload.NamesKeys() || c.Workload.Keys.Value == c.Workload.KeysToFill(c.StoreBytes()))
	}
	return target.ReadsAsServer(c, key)
}
