package bench

import (
	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/hashtable"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// defaultScale makes the paper's 64 GiB a store of 256 MiB.
const defaultScale = 256

// settleScale replaces an "auto" scale. A store that is small already stays larger than a few MiB.
func settleScale(c *configs.Config) {
	scale := int64(defaultScale)
	for scale > 1 && c.Host.Memory/hw.Bytes(scale) < 4*hw.MiB {
		scale /= 2
	}
	if c.Workload.NamesKeys() {
		scale = 1
	}
	c.Sim.Scale = hw.Fixed(c.Sim.Scale.Or(scale))
}

// ServerConfig returns the blocks of c that make a server. A scale that is still "auto" is 1.
func ServerConfig(c *configs.Config) server.Config {
	return server.Config{
		Seed: c.Seed, Scale: c.Sim.Scale.Or(1), NICs: c.Server.NICs,
		Host: c.Host, PCIe: c.PCIe, NICDRAM: c.NICDRAM, KVProc: c.KVProc, Network: c.Network,
	}
}

// workloadSetting describes the experiment to its workload.
func workloadSetting(c *configs.Config) workload.Setting {
	// The untimed sample, the warm-up and the drain draw operations too.
	const beyondMeasured = 1 << 22
	return workload.Setting{Seed: c.Seed, Scale: c.Sim.Scale.Value, Memory: c.Host.Memory, Ops: c.Sim.Ops.Or(defaultOps) + beyondMeasured}
}

// writes reports whether the workload may change the store.
func writes(w *workload.Config) bool {
	return w.Finite() || w.Put+w.Update+w.Delete+w.Insert+w.ReadModifyWrite > 0
}

// demand is what a workload's pairs take, estimated from a sample of them.
type demand struct {
	keys uint64
	// least is the bytes of the tightest packing, and sparse the host's memory for them in a sparse store.
	least, sparse float64
}

func estimateDemand(pairs server.Pairs) demand {
	const sample, perSparseLine = 1024, hw.LineSize + 48
	d := demand{keys: pairs.Keys()}
	n := min(d.keys, sample)
	for i := range n {
		p := pairs.Pair(d.keys / n * i)
		size := p.KeySize + p.Largest
		d.sparse += float64(perSparseLine * (1 + (size+hw.LineSize-1)/hw.LineSize*min(size/hashtable.MaxInline, 1)))
		if p.Stored {
			d.least += float64(p.KeySize + p.ValueSize)
		}
	}
	share := float64(d.keys) / float64(max(n, 1))
	d.least, d.sparse = d.least*share, d.sparse*share
	return d
}

// dense reports whether a flat store is the better way to hold the pairs.
func (d demand) dense(c *server.Config) bool {
	return float64(c.Region())*float64(c.NICs) <= max(3*d.sparse, float64(16*hw.MiB))
}

// grown is the pairs of a synthetic workload at the end of its run: with its
// inserts, and with the sizes that its PUTs write.
type grown struct {
	server.Pairs
	inserts uint64
	putSize workload.Mix
	resized float64 // the share of keys that PUTs may have resized
}

func grownPairs(c *configs.Config, source workload.Source) server.Pairs {
	w := &c.Workload
	if w.Finite() {
		return source
	}
	sc := ServerConfig(c)
	ops := float64(c.Sim.Ops.Or(defaultOps))
	if c.Sim.Measure != "whole" {
		ops += float64(longestWarmUp(&sc))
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
	if rng := hw.NewRand(key, ""); g.putSize != nil && (key >= g.Pairs.Keys() || rng.Float() < g.resized) {
		// The larger of two draws leaves room for the mix to stray from its mean.
		p.Largest = max(p.Largest, max(g.putSize.Pick(rng.Uint64()), g.putSize.Pick(rng.Uint64()))-p.KeySize)
	}
	return p
}
