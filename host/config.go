package host

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// Config describes the host's memory, its IOMMU and its slab daemon.
type Config struct {
	Link string `toml:"link" oneof:"pcie" plugin:"yes" doc:"how a NIC reaches host memory: over PCIe, or over a plug-in"`

	Memory       hw.Bytes `toml:"memory" range:"1KiB..16TiB" doc:"the whole store, split among the NICs"`
	ReadLatency  hw.Time  `toml:"read_latency" range:"0ns..1ms" doc:"root complex and DRAM: the centre of a normal distribution, cut off at zero"`
	ReadJitter   hw.Time  `toml:"read_jitter" range:"0ns..1ms" doc:"its standard deviation"`
	DaemonPeriod hw.Time  `toml:"daemon_period" range:"1ns..1s" doc:"between the slab daemon's looks at its stacks"`
	SplitCost    hw.Time  `toml:"split_cost" range:"0ns..10us" doc:"the daemon's time per slab that a split makes"`
	MergeCost    hw.Time  `toml:"merge_cost" range:"0ns..10us" doc:"its time per free slab that a merge examines"`

	Cached        hw.Bytes `toml:"cached" range:"0B..16TiB" doc:"how much of each NIC's part of the store is warm in the host's cache; 0 is cold"`
	CacheSaving   hw.Time  `toml:"cache_saving" range:"0ns..1ms" doc:"how much sooner than from DRAM a read from that cache ends"`
	NUMA          string   `toml:"numa" oneof:"local,remote" doc:"whether the store is on the NIC's socket or on the other one"`
	RemoteLatency hw.Time  `toml:"remote_latency" range:"0ns..1ms" doc:"what the other socket adds to a read from DRAM; a warm cache saves nothing there"`

	IOMMU         string  `toml:"iommu" oneof:"off,4KiB,2MiB,1GiB" doc:"off, or the size of the pages in which the IOMMU maps the store"`
	IOTLB         int     `toml:"iotlb" range:"1..1048576" doc:"pages whose translation the IOMMU keeps"`
	Walkers       int     `toml:"walkers" range:"1..1024" doc:"page walks that it may have in progress"`
	WalkLatency   hw.Time `toml:"walk_latency" range:"0ns..1ms" doc:"one page walk, on a miss in the IOTLB"`
	WalkerRelease hw.Time `toml:"walker_release" range:"0ns..1ms" doc:"from the end of a walk for a read until its walker is free"`
}

// Validate checks each key's range.
func (c *Config) Validate() error { return keys.Check("host", c) }
