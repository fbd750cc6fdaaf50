// Package board is what the blocks of one NIC share with each other, and with
// kvdsim's own server, beyond what they export. It hangs on their hw.Domain, so
// none of it is promised to users. A block that runs alone finds it empty, and starts cold.
package board

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/station"
)

// Board is the wiring of one domain.
type Board struct {
	Start
	// Daemon is set by host.NewDaemon, and Processor by kvproc.New.
	Daemon    Daemon
	Processor Processor
	// Channels is set by nicdram.New, for measuring the DDR channels without the cache.
	Channels DRAM
	// IOMMU is set by host.Memory.Attach if there is one, and Writes by pcie.NewLinks.
	IOMMU  IOMMU
	Writes Writes
	// Scale, if above 1, is how many times larger the design's store is than the simulated one. Set it before the blocks are built.
	Scale int64
	// Folding, if set with it, says what each line stands for.
	Folding *Folding
	// Cells is set by nicdram.New.
	Cells Cells

	blocks []*Block
}

// Of returns the board of a domain.
func Of(d *hw.Domain) *Board { return hw.Local[Board](d) }

// Start is the state from which the blocks start. Set it before they are built.
type Start struct {
	// Table and Pools describe a store that is filled already.
	Table *hashtable.Table
	Pools *slab.Pools
	// Cache names the lines that NIC DRAM holds.
	Cache *linecache.Tags
	// FullRegion is the size of the NIC's part of the store before sim.scale divides it.
	FullRegion hw.Bytes
	// DRAM, if set, takes the place of the DDR channels.
	DRAM DRAM
	// Preload copies those lines at once. That makes a long run faster, and changes no result.
	Preload bool
	// Loopback, if set, answers each operation straight from the decoder, as if
	// each key had the value that Loopback returns for it.
	Loopback func(key []byte) []byte
	// Station, if set, returns what takes the place of the reservation station.
	Station func() station.StandIn
	// Timing gives the blocks their cycles, each of which lasts Cycle.
	Timing Timing
	Cycle  hw.Span
}

// Daemon is the host's half of the slab allocator. Entries cross between the
// halves by DMA, through a mailbox in host memory for each size.
type Daemon interface {
	// Serve starts the daemon on pools. Its mailboxes, of batch entries each, start at the page after end.
	Serve(pools *slab.Pools, end uint64, batch int)
	// Mailbox returns the address of a size's mailbox.
	Mailbox(class int) uint64
	// Stock hands over up to want entries at once, as the daemon would have done before the run.
	Stock(class, want int, give func(pointer uint32))
	// Expose puts up to want entries in the mailbox, and returns how many.
	Expose(class, want int) int
	// Collect takes n entries from the mailbox.
	Collect(class, n int)
	// Await fires h once the daemon has done all it can for an empty stack.
	Await(class int, h hw.Handler)
}

// Folding describes a scaled store, in which a line stands for as many lines of the full one as the scale.
type Folding struct {
	Size hw.Bytes
	// StandsFor has the lines of the hottest keys, which stand for fewer.
	StandsFor map[uint64]uint64
}

// IOMMU translates the addresses of the requests that reach the host.
type IOMMU interface {
	// Translate returns when a request that arrives now has its address.
	Translate(addr uint64, write bool) hw.Time
	// Busy returns its page walkers' busy share of the last measurement.
	Busy() float64
}

// Writes numbers the NIC's writes to the host as they leave, and follows their acknowledgements.
type Writes interface {
	// Watch starts the count. h fires whenever more writes are acknowledged.
	Watch(h hw.Handler)
	// Last returns the number of the last write to the lines of a range, or a later one.
	Last(addr uint64, length int) uint64
	// Acked returns the number up to which all are acknowledged.
	Acked() uint64
}

// Processor is the KV processor as its server sees it.
type Processor interface {
	// Receive takes a packet of requests.
	Receive(*ethernet.Packet)
	// ReplyOn gives the processor the cable for its replies.
	ReplyOn(*ethernet.Cable, ethernet.Config)
	// Backlog returns the time that all operations so far have waited for the wire and for the decoder.
	Backlog() hw.Time
	// MostInFlight returns the mean number of operations in the fullest station, over the last measurement.
	MostInFlight() float64
	// LackedSlotSince reports whether an insert of cuckoo has run out of moves at any time from t on.
	LackedSlotSince(t hw.Time) bool
	// Stages and SlabStats are of the last measurement.
	Stages() Stages
	SlabStats() slab.Stats
	// EachSlab calls visit with every slab on the NIC's stacks.
	EachSlab(visit func(class int, pointer uint32))
}

// Stages is where operations spent their time, summed in picoseconds. A float can't overflow in a long run.
type Stages struct {
	Network  float64 // on the cable to the NIC
	Pipeline float64 // in the fixed stages and the execution engine
	Queue    float64 // before the decoder, or for a turn to reply
	Station  float64 // in the station's chains
	Memory   float64 // waiting for memory or slabs
	Batching float64 // in reply packets that were not full yet

	// Finished is the time for which station entries held nothing but a reply. It overlaps the stages above.
	Finished float64
}
