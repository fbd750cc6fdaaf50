package target

import (
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// Among reports whether a key is one of names. A name that ends in "." or "_" stands for all keys that start with it.
func Among(key string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return key == name || strings.ContainsAny(name[len(name)-1:], "._") && strings.HasPrefix(key, name)
	})
}

// ownTables holds the keys that some target has for itself.
var ownTables = []string{"rack.", "dma.", "table."}

// ReadsAlways reports whether every target reads a key.
func ReadsAlways(key string) bool {
	return Among(key, "seed", "sim.target", "sim.ops", "sim.memory_limit", "cost.")
}

// ReadsAsServer reports whether a whole server, under its workload, reads a key. Each target reads a part of that.
func ReadsAsServer(c *experiment.Config, key string) bool {
	if Among(key, ownTables...) {
		return false
	}
	for _, unread := range unreadWhen {
		if Among(key, unread.keys...) && unread.when(c) {
			return false
		}
	}
	return true
}

// unreadWhen lists the keys that another key's value leaves without effect.
var unreadWhen = []struct {
	when func(c *experiment.Config) bool
	keys []string
}{
	{func(c *experiment.Config) bool { return c.Workload.Finite() }, []string{
		"workload.kv_size", "workload.put_size", "workload.utilization", "workload.put", "workload.update", "workload.delete",
		"workload.insert", "workload.read_modify_write", "workload.distribution", "workload.skew", "workload.hot_",
	}},
	{func(c *experiment.Config) bool {
		return !slices.Contains([]string{"zipf", "scrambled", "latest"}, c.Workload.Distribution)
	}, []string{"workload.skew"}},
	{func(c *experiment.Config) bool {
		return !slices.Contains([]string{"hotspot", "exponential"}, c.Workload.Distribution)
	}, []string{"workload.hot_"}},
	{func(c *experiment.Config) bool { return !c.Workload.Finite() }, []string{"workload.value_size"}},
	{func(c *experiment.Config) bool { return !c.Workload.Finite() && c.Workload.Update == 0 }, []string{"workload.update_"}},
	{func(c *experiment.Config) bool { return c.Workload.Put+c.Workload.Insert == 0 }, []string{"workload.put_size"}},
	{func(c *experiment.Config) bool { return c.Workload.Load.Rate > 0 }, []string{"workload.slo"}},
	{func(c *experiment.Config) bool {
		return c.Workload.Keys.Given && c.Workload.Keys.Value != c.Workload.KeysToFill(c.StoreBytes())
	}, []string{"workload.utilization"}},
	{func(c *experiment.Config) bool { return c.KVProc.Pipelines == 1 }, []string{"kvproc.pipeline_queue"}},
	{func(c *experiment.Config) bool { return c.KVProc.Index == "chaining" }, []string{"kvproc.search_limit", "kvproc.move_buffer"}},
	{func(c *experiment.Config) bool { return !c.KVProc.OutOfOrder }, []string{"kvproc.value_store", "timing.station_"}},
	{hasNoCache, []string{"timing.ecc_"}},
	{hasNoCache, []string{
		"nicdram.channels", "nicdram.pending_lines", "nicdram.protect_metadata", "nicdram.clock", "nicdram.bus_width", "nicdram.ranks",
		"nicdram.banks", "nicdram.page_size", "nicdram.latency", "nicdram.read_queue", "nicdram.write_queue", "nicdram.t_",
		"nicdram.ways", "nicdram.tags", "nicdram.policy", "nicdram.write_allocate", "nicdram.counter_bits", "nicdram.memory",
		"nicdram.bank_", "nicdram.burst", "nicdram.command_cycles", "nicdram.row_bus_channels",
	}},
	{func(c *experiment.Config) bool { return c.NICDRAM.Tags == "chip" }, []string{"nicdram.protect_metadata"}},
	{func(c *experiment.Config) bool { return c.NICDRAM.Policy == "random" && c.NICDRAM.Ways == 1 }, []string{"nicdram.policy"}},
	{writesNothing, []string{"kvproc.put_reply", "kvproc.spill_to_slab", "nicdram.write_allocate"}},
	{func(c *experiment.Config) bool { return c.NICDRAM.Policy != "frequency" }, []string{"nicdram.counter_bits"}},
	{func(c *experiment.Config) bool { return c.Parts().Policy != nil }, []string{"nicdram.write_allocate"}},
	{func(c *experiment.Config) bool { return c.Parts().Memory != nil }, []string{
		"nicdram.channels", "nicdram.clock", "nicdram.bus_width", "nicdram.ranks", "nicdram.banks", "nicdram.bank_", "nicdram.page_size",
		"nicdram.latency", "nicdram.read_queue", "nicdram.write_queue", "nicdram.t_", "nicdram.burst", "nicdram.command_cycles", "nicdram.row_bus_channels",
	}},
	{func(c *experiment.Config) bool { return !c.OverPCIe() }, []string{"pcie.", "timing.tags_", "host.iommu"}},
	{func(c *experiment.Config) bool { return !c.OverPCIe() && c.KVProc.PutReply != "queued" }, []string{"kvproc.put_reply"}},
	{func(c *experiment.Config) bool { return c.Host.IOMMU == "off" || !c.OverPCIe() }, []string{
		"host.iotlb", "host.walkers", "host.walk_latency", "host.walker_release",
	}},
	{func(c *experiment.Config) bool { return c.Host.NUMA == "local" }, []string{"host.remote_latency"}},
	{func(c *experiment.Config) bool { return c.Host.NUMA == "remote" }, []string{"host.cached", "host.cache_saving"}},
	{func(c *experiment.Config) bool { return c.Host.Cached == 0 }, []string{"host.cache_saving"}},
	{func(c *experiment.Config) bool { return c.Faults.DRAMFlip == 0 }, []string{"faults.dram_flip_"}},
	{func(c *experiment.Config) bool { return c.Faults.DaemonStall == 0 }, []string{"faults.daemon_stall_time"}},
	{func(c *experiment.Config) bool { return c.Faults.FrameLoss == 0 }, []string{"faults.client_timeout"}},
}

func hasNoCache(c *experiment.Config) bool {
	return c.NICDRAM.Size < hw.LineSize || c.NICDRAM.DispatchRatio.Or(1) == 0
}

func writesNothing(c *experiment.Config) bool {
	return !c.Workload.Writes() && (c.Sim.Target != "rack" || !c.Rack.WritesStores())
}
