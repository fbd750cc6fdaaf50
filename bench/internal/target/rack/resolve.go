package rack

import (
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
)

// Resolve names the keys that the rack does not read, and settles the scale of KV-Direct back ends.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) {
	p := target.NewPlan(c)
	if err := warnOfUnusedKeys(p); err != nil {
		return nil, err
	}
	if c.Rack.Backend == "kvdirect" {
		const stores = 512 * hw.MiB // an "auto" scale keeps them within this, with their copies and caches
		p.Footprint += stores
		settleScale(p)
	}
	return p, nil
}

// storeBytes returns the memory of all the servers.
func storeBytes(c *experiment.Config) hw.Bytes {
	return c.Host.Memory * hw.Bytes(c.Rack.Racks*c.Rack.Servers)
}

// pairBytes returns the size of a synthetic workload's pairs, and how many times
// too large that is for KV-Direct servers at full size. The keys are then folded so much more.
func pairBytes(c *experiment.Config) (pairs, surplus float64) {
	const fullest = 0.35 // slabs can double a pair's size, and the index needs room too
	w, memory := &c.Workload, float64(storeBytes(c))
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
			c.Workload.Keys.Value, footprint.Roughly(float64(storeBytes(c))), surplus)
	}
}

// warnOfUnusedKeys names the keys that differ from their defaults but that this rack has no use for.
func warnOfUnusedKeys(p *target.Plan) error {
	c := p.Config
	defaults, err := experiment.Of(configs.Load(""))
	if err != nil {
		return err
	}
	unused := []string{"server.", "dma.", "workload.window", "workload.update_", "network.batch"}
	if c.Rack.Backend == "fixed" {
		unused = append(unused, "pcie.", "nicdram.", "kvproc.", "network.delay", "network.rx_buffer", "network.tx_buffer")
		if c.Workload.NamesKeys() {
			unused = append(unused, "host.", "workload.utilization")
		}
	}
	unused = append(unused, c.Rack.Unused()...)
	for _, key := range experiment.Keys() {
		ignored := slices.ContainsFunc(unused, func(prefix string) bool { return strings.HasPrefix(key.Name, prefix) })
		// One key a packet is what a rack does anyway.
		if ignored && key.Plain(c) != key.Plain(defaults) && (key.Name != "network.batch" || c.Network.Batch.Value != 1) {
			p.Warn("%s has no effect on a rack of scheme %s with %s back ends", key.Name, c.Rack.Scheme, c.Rack.Backend)
		}
	}
	return nil
}
