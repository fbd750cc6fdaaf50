package prefill

import (
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// grown is the pairs of a synthetic workload at the end of its run: with its
// inserts, and with the sizes that its PUTs write.
type grown struct {
	server.Pairs
	inserts uint64
	putSize workload.Mix
	resized float64 // the share of keys that PUTs may have resized
}

// Grown returns the pairs that a store must have room for.
func Grown(c *experiment.Config, source workload.Source) server.Pairs {
	w := &c.Workload
	if w.Finite() {
		return source
	}
	sc := c.ServerConfig()
	ops := float64(c.Sim.Ops.Or(experiment.DefaultOps))
	if c.Sim.Measure != "whole" {
		ops += float64(drive.LongestWarmUp(sc.GenerousWindow()))
	}
	g := grown{Pairs: source, inserts: uint64(ops * w.Insert)}
	if w.PutSize.Given {
		g.putSize, g.resized = w.PutSize.Value, ops*w.Put/float64(source.Keys())
	}
	return g
}

func (g grown) Keys() uint64 { return g.Pairs.Keys() + g.inserts }

func (g grown) Pair(key uint64) workload.Pair {
	p := g.Pairs.Pair(key)
	if rng := random.New(key, ""); g.putSize != nil && (key >= g.Pairs.Keys() || rng.Float() < g.resized) {
		// The larger of two draws leaves room for the mix to stray from its mean.
		p.Largest = max(p.Largest, max(g.putSize.Pick(rng.Uint64()), g.putSize.Pick(rng.Uint64()))-p.KeySize)
	}
	return p
}
