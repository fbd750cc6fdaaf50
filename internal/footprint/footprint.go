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
const Base = 48 * hw.MiB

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
	need += float64(Base) + perOutstanding*float64(c.Workload.Window.Or(0))
	limit, source := c.Sim.MemoryLimit, "sim.memory_limit"
	if allowed := mem.Allowed(); allowed < limit {
		limit, source = allowed, "what this process may use"
	}
	if need > float64(limit) {
		return 0, errs.BadKey("sim.scale", "at %d, the run needs about %s of this machine's memory, which is more than %s (%s); raise the scale or that limit, or use fewer keys",
			c.Sim.Scale.Or(1), Roughly(need), source, Roughly(float64(limit)))
	}
	return hw.Bytes(need), nil
}

// Roughly writes a size to three digits.
func Roughly(bytes float64) string {
	unit := hw.Bytes(1)
	for ; bytes >= 1000 && unit < hw.TiB; unit *= 1024 {
		bytes /= 1024
	}
	return fmt.Sprintf("%.3g%s", bytes, unit.String()[1:])
}
