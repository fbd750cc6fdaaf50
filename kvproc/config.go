package kvproc

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// Config describes the KV processor of one NIC.
type Config struct {
	Clock           hw.Freq           `toml:"clock" range:"1MHz..100GHz" doc:"a pipeline takes one operation, or one beat of it, per cycle"`
	Pipelines       int               `toml:"pipelines" range:"1..16" doc:"keys are spread over them by bucket; they share the port, the slabs and the memories"`
	PipelineQueue   int               `toml:"pipeline_queue" range:"1..65536" doc:"beats that may wait before each of several pipelines; a full queue holds up all of them"`
	Datapath        hw.Bytes          `toml:"datapath" oneof:"8B,16B,32B,64B,128B,256B,512B,1KiB" doc:"one beat: the bytes that a pipeline decodes, forwards and replies with in a cycle"`
	MaxInFlight     int               `toml:"max_in_flight" range:"1..65536" doc:"operations that each pipeline's reservation station holds"`
	StationSlots    int               `toml:"station_slots" range:"1..1048576" doc:"hash slots of each station; operations in one slot count as dependent"`
	ValueStore      hw.Bytes          `toml:"value_store" range:"0B..64MiB" doc:"each station's room for values of more than a beat; one that finds none is not forwarded"`
	OutOfOrder      bool              `toml:"out_of_order" doc:"chain and forward dependent operations; if false, the pipeline stalls on them"`
	Index           string            `toml:"index" oneof:"chaining,cuckoo,hopscotch" doc:"where a key lies: in a chain of buckets, in one of two buckets, or in one of two adjacent buckets and else a chain"`
	BucketSize      hw.Bytes          `toml:"bucket_size" oneof:"32B,64B,128B,256B" doc:"a bucket of these sizes has 4, 10, 20 or 42 slots of 5 bytes"`
	SearchLimit     int               `toml:"search_limit" range:"0..1024" doc:"further buckets that one insert of cuckoo or hopscotch may read to move keys"`
	MoveBuffer      int               `toml:"move_buffer" range:"0..1048576" doc:"copies of such buckets that all inserts together may hold"`
	InlineThreshold hw.Auto[hw.Bytes] `toml:"inline_threshold" range:"0B..210B" doc:"largest pair that is stored in its bucket; it must fit the bucket's slots"`
	SpillToSlab     bool              `toml:"spill_to_slab" doc:"a resized pair that is small enough to be inline, but finds no room in its own bucket, takes a slab; if false, it moves to another bucket"`
	HashIndexRatio  hw.Auto[float64]  `toml:"hash_index_ratio" range:"0.001..0.999" doc:"share of the store that holds primary buckets; the rest is slabs"`
	IngressLatency  hw.Time           `toml:"ingress_latency" range:"0ns..1ms" doc:"the fixed pipeline between the MAC and the station, beyond what a loopback passes"`
	LoopCycles      int               `toml:"loop_cycles" range:"0..10000" doc:"cycles from the station through the hash table's logic and back, without memory"`
	PutReply        string            `toml:"put_reply" oneof:"queued,posted,acked" doc:"when an operation that writes is answered: once its writes are queued for the dispatcher, once they are posted, or once the link has acknowledged those that went to the host"`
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
	if c.Index != hashtable.Chaining && c.MoveBuffer < c.SearchLimit {
		return errs.BadKey("kvproc.move_buffer", "%d buckets are fewer than the %d that one insert may need (kvproc.search_limit)", c.MoveBuffer, c.SearchLimit)
	}
	if design := c.design(); int(c.InlineThreshold.Or(0)) > design.MaxInline() {
		return errs.BadKey("kvproc.inline_threshold", "%v is more than the %dB that fit a bucket of %v (kvproc.bucket_size)", c.InlineThreshold.Value, design.MaxInline(), c.BucketSize)
	}
	return nil
}

func (c *Config) design() hashtable.Design {
	return hashtable.NewDesign(c.Index, c.BucketSize, c.SearchLimit)
}
