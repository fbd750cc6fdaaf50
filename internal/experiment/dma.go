package experiment

import "github.com/kvdsim/kvdsim/hw"

// DMA describes the traffic of the dma target.
type DMA struct {
	Op          string       `toml:"op" oneof:"read,write,mixed" doc:"direction of the transfers; mixed alternates"`
	Size        hw.Bytes     `toml:"size" range:"1B..64KiB" doc:"bytes per transfer"`
	Outstanding hw.Auto[int] `toml:"outstanding" range:"1..65536" doc:"transfers in progress; auto keeps every tag or gather core busy, 1 gives the unloaded latency"`

	IssueLatency hw.Time `toml:"issue_latency" range:"0ns..1ms" doc:"the card's own time to hand a transfer to its DMA engine"`
	StagingCost  hw.Time `toml:"staging_cost" range:"0ns..100ns" doc:"its time per byte to copy a transfer through a staging buffer"`

	GatherCores      int     `toml:"gather_cores" range:"0..256" doc:"host cores that gather transfers into large DMAs; 0 bypasses the CPU"`
	GatherBatch      int     `toml:"gather_batch" range:"1..4096" doc:"transfers per doorbell"`
	GatherAccessCost hw.Time `toml:"gather_access_cost" range:"0ns..100us" doc:"a core's time per transfer"`
	GatherByteCost   hw.Time `toml:"gather_byte_cost" range:"0ns..100ns" doc:"a core's time per byte that it copies"`
}
