package board

import "github.com/kvdsim/kvdsim/hw"

// Timing is what each block with an RTL specification costs, in cycles of
// kvproc.clock. A latency comes on top of the delays that lump blocks together,
// such as kvproc.loop_cycles. The zero value makes every block ideal: it adds no
// delay, and takes any number of transactions in a cycle.
type Timing struct {
	DecoderLatency      int  `toml:"decoder_latency" range:"0..10000" doc:"cycles that the decoder adds to each operation, on top of kvproc.ingress_latency"`
	DecoderInterval     int  `toml:"decoder_interval" range:"0..10000" doc:"least cycles between two operations in the decoder, which always takes one per beat"`
	DecoderPacketCycles int  `toml:"decoder_packet_cycles" range:"0..10000" doc:"further cycles of the decoder for the first operation of a packet; they overlap its further beats"`
	DecoderShapeCycles  int  `toml:"decoder_shape_cycles" range:"0..10000" doc:"further cycles of the decoder for an operation that states its sizes: a packet's first, or one unlike the last"`
	HashLatency         int  `toml:"hash_latency" range:"0..10000" doc:"cycles that hashing adds to each operation, before the station"`
	HashInterval        int  `toml:"hash_interval" range:"0..10000" doc:"least cycles between two keys; 0 is no limit"`
	StationLatency      int  `toml:"station_latency" range:"0..10000" doc:"cycles from an admit or a serve to its answer; the first is part of the forward or of kvproc.loop_cycles"`
	StationInterval     int  `toml:"station_interval" range:"0..10000" doc:"cycles for which an admit or a serve holds its port; 0 is no limit"`
	StationAdmitCycles  int  `toml:"station_admit_cycles" range:"0..10000" doc:"further cycles before an operation that finds its slot free is issued; one that waits spends them meanwhile"`
	StationSharedPort   bool `toml:"station_shared_port" doc:"admits and serves take turns on one port, for at least a cycle each"`
	BucketLatency       int  `toml:"bucket_latency" range:"0..10000" doc:"cycles to search a bucket that was read, or to edit one that is to be written, on top of kvproc.loop_cycles"`
	BucketInterval      int  `toml:"bucket_interval" range:"0..10000" doc:"least cycles between two searches or edits; 0 is no limit"`
	SlabLatency         int  `toml:"slab_latency" range:"0..10000" doc:"cycles to take a slab from its stack, or to put one back"`
	SlabInterval        int  `toml:"slab_interval" range:"0..10000" doc:"least cycles between two of those on one stack; 0 is no limit"`
	DispatcherLatency   int  `toml:"dispatcher_latency" range:"0..10000" doc:"cycles that the load dispatcher adds to each access of the hash table"`
	DispatcherInterval  int  `toml:"dispatcher_interval" range:"0..10000" doc:"least cycles between two lines in the dispatcher; 0 is no limit"`
	ECCLatency          int  `toml:"ecc_latency" range:"0..10000" doc:"cycles to decode a line read from NIC DRAM, on top of nicdram.latency"`
	ECCInterval         int  `toml:"ecc_interval" range:"0..10000" doc:"least cycles between two lines that are decoded or encoded; 0 is no limit"`
	CacheHandoverCycles int  `toml:"cache_handover_cycles" range:"0..10000" doc:"cycles from one access to a set of the cache to the next, if that waited for it and shares its read of DRAM"`
	EngineCarriesAll    bool `toml:"engine_carries_all" doc:"each result of the hash table, and each write-back going and returning, takes the execution engine a cycle per beat, as a forward does"`
	PackerPacketCycles  int  `toml:"packer_packet_cycles" range:"0..10000" doc:"cycles in which no reply leaves its pipeline, for each packet of replies"`
	PackerShapeCycles   int  `toml:"packer_shape_cycles" range:"0..10000" doc:"the same for each reply that states its sizes, unless its key and value leave 4 bytes of one beat for them"`
	TagsLatency         int  `toml:"tags_latency" range:"0..10000" doc:"cycles until a DMA read has the tag that it asked for"`
	TagsInterval        int  `toml:"tags_interval" range:"0..10000" doc:"least cycles between two tags of one link; 0 is no limit"`
}

// Block times a pipelined piece of logic. A nil Block is an ideal one, which its user skips.
type Block struct {
	d        *hw.Domain
	port     *hw.Serial
	latency  hw.Time
	interval hw.Span
}

// NewBlock returns a block in d with a latency and an interval in cycles, or nil if both are 0.
func NewBlock(d *hw.Domain, latency, interval int) *Block {
	if latency == 0 && interval == 0 {
		return nil
	}
	b := Of(d)
	block := &Block{d: d, port: d.NewSerial(), latency: (hw.Span(latency) * b.Cycle).Time(), interval: hw.Span(interval) * b.Cycle}
	b.blocks = append(b.blocks, block)
	return block
}

// Pass queues n transactions, and returns when the last one has its answer.
func (b *Block) Pass(n int) hw.Time {
	lastStarts := b.port.Book(b.d.Now(), hw.Span(n-1)*b.interval)
	b.port.Book(lastStarts, b.interval)
	return lastStarts + b.latency
}

// BusiestBlock returns the highest utilisation of a Block over the last measurement.
func (b *Board) BusiestBlock() float64 {
	var busiest float64
	for _, block := range b.blocks {
		busiest = max(busiest, block.port.Utilization)
	}
	return busiest
}
