package board

import "github.com/kvdsim/kvdsim/hw"

// DRAM is the timing of the memory behind the cache. Its lines are 64 bytes with
// their ECC bits, numbered from 0. The cache keeps their contents, and answers a
// read of a line from its last write, so a DRAM need not order the two.
type DRAM interface {
	// Read takes a read, or returns false if its queue is full. done fires once, when
	// the data has arrived, and never before Read returns.
	Read(line uint64, done hw.Handler) bool
	// Write takes a write, or returns false if its queue is full. Nothing waits for its end.
	Write(line uint64) bool
	// OnRoom adds a handler that fires when a full queue has room again.
	OnRoom(h hw.Handler)
}
