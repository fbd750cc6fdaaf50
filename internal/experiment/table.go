package experiment

// Table describes the experiment of the table target.
type Table struct {
	Scheme         string `toml:"scheme" oneof:"chaining,cuckoo,hopscotch" doc:"chaining is the NIC's own table, as kvproc.index describes it; the others are the paper's baselines, MemC3 and FaRM, whose buckets hold whole keys"`
	UnlimitedSlabs bool   `toml:"unlimited_slabs" doc:"slabs never run out, even where they would not fit in the store"`
	FillUp         bool   `toml:"fill_up" doc:"fill the store until it refuses a pair, and measure at that highest utilisation"`
	BucketSlots    int    `toml:"bucket_slots" range:"1..16" doc:"keys in a bucket of a baseline"`
	SearchLimit    int    `toml:"search_limit" range:"0..10000" doc:"further buckets that a baseline's insert may read to find a free slot"`
}
