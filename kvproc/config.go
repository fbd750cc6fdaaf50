package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// Config describes the KV processor of one NIC.
type Config struct {
	Clock           hw.Freq           `toml:"clock" range:"1MHz..100GHz" doc:"the pipeline takes one operation per cycle"`
	MaxInFlight     int               `toml:"max_in_flight" range:"1..65536" doc:"operations that the reservation station holds"`
	StationSlots    int               `toml:"station_slots" range:"1..1048576" doc:"hash slots of the station; operations in one slot count as dependent"`
	OutOfOrder      bool              `toml:"out_of_order" doc:"chain and forward dependent operations; if false, the pipeline stalls on them"`
	InlineThreshold hw.Auto[hw.Bytes] `toml:"inline_threshold" range:"0B..50B" doc:"largest pair that is stored in its bucket"`
	HashIndexRatio  hw.Auto[float64]  `toml:"hash_index_ratio" range:"0.001..0.999" doc:"share of the store that holds primary buckets; the rest is slabs"`
	IngressLatency  hw.Time           `toml:"ingress_latency" range:"0ns..1ms" doc:"the fixed pipeline between the MAC and the station, beyond what a loopback passes"`
	LoopCycles      int               `toml:"loop_cycles" range:"0..10000" doc:"cycles from the station through the hash table's logic and back, without memory"`
	SlabStack       int               `toml:"slab_stack" range:"2..1048576" doc:"free slabs of each size that the NIC holds"`
	SlabBatch       int               `toml:"slab_batch" range:"1..65536" doc:"entries that one synchronisation with the host moves"`
}

// Validate checks each key's range, and the keys against each other.
func (c *Config) Validate() error {
	if err := keys.Check("kvproc", c); err != nil {
		return err
	}
	if 2*c.SlabBatch > c.SlabStack {
		return errs.BadKey("kvproc.slab_batch", "%d is more than half of kvproc.slab_stack (%d), so the watermarks would cross", c.SlabBatch, c.SlabStack)
	}
	return nil
}
