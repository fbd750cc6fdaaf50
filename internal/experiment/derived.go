package experiment

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// DefaultOps is an "auto" sim.ops, unless a trace has its own length.
const DefaultOps = 1_000_000

// Scale returns sim.scale, or what "auto" means for one server.
func (c *Config) Scale() int64 {
	const (
		usual    = 256        // makes the paper's 64 GiB a store of 256 MiB
		smallest = 4 * hw.MiB // a store that is small already stays larger than this
	)
	if c.Workload.NamesKeys() {
		return c.Sim.Scale.Or(1)
	}
	scale := int64(usual)
	for scale > 1 && c.Host.Memory/hw.Bytes(scale) < smallest {
		scale /= 2
	}
	return c.Sim.Scale.Or(scale)
}

// MemoryLimit returns how much of this machine's memory a run may use.
func (c *Config) MemoryLimit() hw.Bytes { return min(c.Sim.MemoryLimit, mem.Allowed()) }

// ServerConfig returns the blocks of c that make a server. A scale that is still "auto" is 1.
func (c *Config) ServerConfig() server.Config {
	return server.Config{
		Seed: c.Seed, Scale: c.Sim.Scale.Or(1), NICs: c.Server.NICs,
		FullRegion: c.Host.Memory / hw.Bytes(c.Server.NICs), Parts: c.Parts(),
		Host: c.Host, PCIe: c.PCIe, NICDRAM: c.NICDRAM, KVProc: c.KVProc, Network: c.Network, Blocks: c.Timing,
	}
}

// WorkloadSetting describes the experiment to its workload.
func (c *Config) WorkloadSetting() workload.Setting {
	// The untimed sample, the warm-up and the drain draw operations too.
	const beyondMeasured = 1 << 22
	return workload.Setting{Seed: c.Seed, Scale: c.Sim.Scale.Value, Memory: c.Host.Memory, Ops: c.Sim.Ops.Or(DefaultOps) + beyondMeasured}
}

// StoreBytes returns the memory of the server, or of all a rack's servers, before scaling.
func (c *Config) StoreBytes() hw.Bytes {
	if c.Sim.Target == "rack" {
		return c.Host.Memory * hw.Bytes(c.Rack.Racks*c.Rack.Servers)
	}
	return c.Host.Memory
}

// TracePrefix returns how many of a trace's operations a run may draw, or 0 for all of them.
func (c *Config) TracePrefix() int64 {
	const warmUp = 1 << 24 // more than any target draws before it measures
	switch {
	case !c.Sim.Ops.Given || c.Sim.Target == "rack" && c.Rack.Duration.Given:
		return 0
	case c.Sim.Measure == "steady":
		return c.Sim.Ops.Value + warmUp
	}
	return c.Sim.Ops.Value
}
