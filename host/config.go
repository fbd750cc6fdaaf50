package host

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// Config describes the host's memory and its slab daemon.
type Config struct {
	Link string `toml:"link" oneof:"pcie" plugin:"yes" doc:"how a NIC reaches host memory: over PCIe, or over a plug-in"`

	Memory       hw.Bytes `toml:"memory" range:"1KiB..16TiB" doc:"the whole store, split among the NICs"`
	ReadLatency  hw.Time  `toml:"read_latency" range:"0ns..1ms" doc:"root complex and DRAM: the centre of a normal distribution, cut off at zero"`
	ReadJitter   hw.Time  `toml:"read_jitter" range:"0ns..1ms" doc:"its standard deviation"`
	DaemonPeriod hw.Time  `toml:"daemon_period" range:"1ns..1s" doc:"between the slab daemon's looks at its stacks"`
	SplitCost    hw.Time  `toml:"split_cost" range:"0ns..10us" doc:"the daemon's time per slab that a split makes"`
	MergeCost    hw.Time  `toml:"merge_cost" range:"0ns..10us" doc:"its time per free slab that a merge examines"`
}

// Validate checks each key's range.
func (c *Config) Validate() error { return keys.Check("host", c) }
