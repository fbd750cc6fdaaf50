package bench

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// baseFootprint is the program itself, with its pools and histograms.
const baseFootprint = 48 * hw.MiB

// Check refuses at once what can be known not to work without reading a trace or filling a store.
func Check(c *configs.Config) error {
	if err := c.Validate(); err != nil {
		return err
	}
	if err := checkFaults(c); err != nil {
		return c.Locate(err)
	}
	_, err := inspect(c)
	return c.Locate(err)
}

// Footprint estimates how much of this machine's memory a run needs. For a trace it is a lower bound.
func Footprint(c *configs.Config) hw.Bytes {
	need, _ := inspect(c)
	return max(need, baseFootprint)
}

func inspect(c *configs.Config) (footprint hw.Bytes, err error) {
	c = c.Clone()
	switch c.Sim.Target {
	case "memory":
		if err := asLineWorkload(c); err != nil {
			return 0, err
		}
	case "dma":
		if c.Workload.Finite() {
			return 0, hw.BadKey("sim.target", "dma makes its own transfers and can't replay a trace")
		}
		return checkFootprint(c, 4*float64(dmaOutstanding(c))*float64(c.DMA.Size))
	case "rack":
		if c.Rack.Backend == "kvdirect" {
			const stores = 512 * hw.MiB // an "auto" scale keeps them within this, with their copies and caches
			return baseFootprint + stores, nil
		}
		return 0, nil
	case "table":
		return inspectTable(c)
	case "server", "network":
		settleScale(c)
	default:
		return 0, nil
	}
	sc := ServerConfig(c)
	if err := checkRegion(&sc); err != nil {
		return 0, err
	}
	if c.Workload.ReadModifyWrite > 0 && c.Workload.PutSize.Given {
		return 0, hw.BadKey("workload.put_size", "can't be combined with workload.read_modify_write, which keeps a value's size")
	}
	if c.Workload.Finite() {
		return 0, nil
	}
	source, err := workload.Open(&c.Workload, workloadSetting(c))
	if err != nil {
		return 0, err
	}
	defer func() { _ = source.Close() }() // a synthetic source holds nothing
	return checkDemand(c, estimateDemand(source))
}

func checkRegion(c *server.Config) error {
	if c.Region() < hw.KiB {
		return hw.BadKey("host.memory", "%v among %d NICs at sim.scale %d leaves each under 1KiB", c.Host.Memory, c.NICs, c.Scale)
	}
	return nil
}

// checkDemand refuses pairs that the store or this machine can't hold, and returns the footprint.
func checkDemand(c *configs.Config, d demand) (hw.Bytes, error) {
	sc := ServerConfig(c)
	store := float64(sc.Region()) * float64(sc.NICs)
	if c.Sim.Target == "network" {
		return checkFootprint(c, modelFootprint(&sc))
	}
	if c.Sim.Target == "server" && d.least > store {
		return 0, storeTooSmall(c, d)
	}
	const perSet = 80 + 8 + 3*12 // its cell, its tag, and its share of the sample
	cache := float64(sc.Mapping(0).Sets) * float64(sc.NICs) * perSet
	if !d.dense(&sc) {
		store, cache = d.sparse, min(cache, d.sparse, 2*float64(c.Sim.Ops.Or(defaultOps))*perSet)
	}
	if c.NICDRAM.DispatchRatio.Or(1) == 0 {
		cache = 0
	}
	need := store + cache + modelFootprint(&sc)
	if writes(&c.Workload) {
		need += float64(d.keys) * referenceSize
	}
	return checkFootprint(c, need)
}

// modelFootprint estimates the blocks' own tables and pools.
func modelFootprint(c *server.Config) float64 {
	perNIC := 48*c.KVProc.StationSlots + 1024*c.KVProc.MaxInFlight + 4*hw.SlabClasses*c.KVProc.SlabStack +
		512*c.PCIe.Links*c.PCIe.Tags + 64*c.NICDRAM.PendingLines + 8192*c.NICDRAM.Channels + 1<<18
	return float64(perNIC) * float64(c.NICs)
}

func checkFootprint(c *configs.Config, need float64) (hw.Bytes, error) {
	const perOutstanding = 384 // a request, and its share of packets and tables
	need += float64(baseFootprint) + perOutstanding*float64(c.Workload.Window.Or(0))
	limit, source := c.Sim.MemoryLimit, "sim.memory_limit"
	if allowed := hw.MemoryAllowed(); allowed < limit {
		limit, source = allowed, "what this process may use"
	}
	if need > float64(limit) {
		return 0, hw.BadKey("sim.scale", "at %d, the run needs about %s of this machine's memory, which is more than %s (%s); raise the scale or that limit, or use fewer keys",
			c.Sim.Scale.Or(1), roughly(need), source, roughly(float64(limit)))
	}
	return hw.Bytes(need), nil
}

func storeTooSmall(c *configs.Config, d demand) error {
	sc := ServerConfig(c)
	store := float64(sc.Region()) * float64(sc.NICs)
	key, advice := "host.memory", "use fewer or smaller pairs (workload.utilization, workload.keys), or more memory"
	if c.Sim.Scale.Value == 1 && !c.Workload.Finite() && d.least > store {
		key = "workload.keys" // a share of memory can't exceed it
	}
	if c.KVProc.HashIndexRatio.Given && d.least <= store {
		key, advice = "kvproc.hash_index_ratio", "set it to auto, or "+advice
	} else if c.KVProc.InlineThreshold.Given && d.least <= store {
		key, advice = "kvproc.inline_threshold", "set it to auto, or "+advice
	}
	return hw.BadKey(key, "the store can't hold the workload: %d pairs are %.0f%% of its %s at sim.scale %d, before buckets and slabs add their overhead; %s",
		d.keys, 100*d.least/store, roughly(store), sc.Scale, advice)
}

// roughly writes a size to three digits.
func roughly(bytes float64) string {
	unit := hw.Bytes(1)
	for ; bytes >= 1000 && unit < hw.TiB; unit *= 1024 {
		bytes /= 1024
	}
	return fmt.Sprintf("%.3g%s", bytes, unit.String()[1:])
}
