// Package footprint estimates what a run needs of the simulated store and of this
// machine's memory, and refuses a run that would not fit.
package footprint

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Base is the program itself, with its pools and histograms.
const Base = 30 * hw.MiB

// referenceSize is the client's record of one key.
const referenceSize = 12

// CheckRegion refuses a store that is too small to be divided among the NICs.
func CheckRegion(c *server.Config) error {
	if c.Region() < hw.KiB {
		return errs.BadKey("host.memory", "%v among %d NICs at sim.scale %d leaves each under 1KiB", c.Host.Memory, c.NICs, c.Scale)
	}
	return nil
}

// OfBlocks estimates the blocks' own tables and pools.
func OfBlocks(c *server.Config) float64 {
	perNIC := 48*c.KVProc.Pipelines*c.KVProc.StationSlots + 1024*c.InFlight() + 4*slab.Classes*c.KVProc.SlabStack +
		512*c.PCIe.Links*c.PCIe.Tags + 64*c.NICDRAM.PendingLines + 8192*c.NICDRAM.Channels + 1<<18
	return float64(perNIC) * float64(c.NICs)
}

// Check returns the footprint of a run whose model needs so many bytes, or refuses it.
func Check(c *experiment.Config, need float64) (hw.Bytes, error) {
	const perOutstanding = 384 // a request, and its share of packets and tables
	window := perOutstanding * float64(c.Workload.Window.Or(0))
	need += float64(Base) + window
	if need <= float64(c.MemoryLimit()) {
		return hw.Bytes(need), nil
	}
	limit, raise := "sim.memory_limit", fmt.Sprintf("set sim.memory_limit=%dMiB", int64(need/float64(hw.MiB))+1)
	if need > float64(mem.Allowed()) {
		raise = "run it where there is more memory"
	}
	if mem.Allowed() < c.Sim.MemoryLimit {
		limit = "what this process may use"
	}
	key, shrink := whatShrinks(c, need, window)
	return 0, errs.BadKey(key, "the run needs about %s of this machine's memory, which is more than %s (%s); %s, or %s",
		Roughly(need), limit, Roughly(float64(c.MemoryLimit())), shrink, raise)
}

// whatShrinks returns the key behind the largest part of a run's need, and how to make that smaller.
func whatShrinks(c *experiment.Config, need, window float64) (key, advice string) {
	sc := c.ServerConfig()
	switch {
	case window > need/2:
		return "workload.window", "lower workload.window"
	case c.Sim.Target == "dma":
		return "dma.size", "lower dma.size, or the transfers under way at once"
	case OfBlocks(&sc) > need/2:
		return "sim.memory_limit", "use fewer NICs, or smaller queues such as kvproc.max_in_flight and kvproc.station_slots"
	case c.Workload.Finite():
		return "workload.trace", shorterTrace(c)
	case c.Sim.Target == "rack" && c.Rack.Backend != "kvdirect":
		return "sim.memory_limit", "lower rack.cache_items, rack.servers or, if there are writes, sim.ops or rack.duration"
	}
	return "sim.scale", fmt.Sprintf("raise the scale from %d, use fewer keys", c.Sim.Scale.Or(1))
}

// shorterTrace says how to replay less of a trace. A warm-up, and a rack's timeline, read on after sim.ops.
func shorterTrace(c *experiment.Config) string {
	if c.Sim.Measure == "steady" || c.Sim.Target == "rack" && c.Rack.Duration.Given {
		return "give only the first lines of the trace"
	}
	return "set sim.ops to replay only the start of the trace"
}

// Roughly writes a size to three digits.
func Roughly(bytes float64) string {
	unit := hw.Bytes(1)
	for ; bytes >= 1000 && unit < 1024*hw.GiB; unit *= 1024 {
		bytes /= 1024
	}
	return fmt.Sprintf("%.3g%s", bytes, unit.String()[1:])
}
