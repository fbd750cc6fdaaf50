package board

import "github.com/kvdsim/kvdsim/hw"

// Cells is NIC DRAM without the model's cache, for a processor that brings a cache of its own.
type Cells interface {
	DRAM
	// At returns the bits that a line holds, to be read or changed.
	At(line uint64) (data *[hw.LineSize]byte, ecc *uint64)
	// Count adds to the statistics of the cache.
	Count(hits, misses int64)
}
