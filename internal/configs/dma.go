package configs

import "github.com/kvdsim/kvdsim/internal/hw"

// DMA describes the traffic of the dma target.
type DMA struct {
	Op          string       `toml:"op" oneof:"read,write,mixed" doc:"direction of the transfers; mixed alternates"`
	Size        hw.Bytes     `toml:"size" range:"1B..64KiB" doc:"bytes per transfer"`
	Outstanding hw.Auto[int] `toml:"outstanding" range:"1..65536" doc:"transfers in progress; auto keeps every tag busy, 1 gives the unloaded latency"`
}
