// Package tap holds the points at which checkers and tracers watch the blocks, and the events that they see.
package tap

import "github.com/kvdsim/kvdsim/hw"

// Probes are the points at which checkers and tracers watch a domain. They are
// set between building the model and running it. A block tests its hook for nil
// and does nothing more when no one listens. A listener changes nothing in the
// model, and keeps no slice that it is given.
type Probes struct {
	DMA    Hook[DMAEvent]
	TLP    Hook[TLPEvent]
	DLLP   Hook[DLLPEvent]
	DRAM   Hook[DRAMEvent]
	Slab   Hook[SlabEvent]
	Access Hook[*hw.Request] // of the hash table, as it is issued
	// Op is asked about each operation, and returns nil for one that is not to be followed.
	Op func(OpEvent) Trail

	// Links counts the domain's PCIe links, and so numbers them.
	Links int
}

// Of returns the probes of a domain.
func Of(d *hw.Domain) *Probes { return hw.Local[Probes](d) }

// Hook is the listeners for one kind of event.
type Hook[E any] []func(E)

// Listen adds a listener.
func (h *Hook[E]) Listen(f func(E)) { *h = append(*h, f) }

// Tell calls each listener.
func (h Hook[E]) Tell(e E) {
	for _, f := range h {
		f(e)
	}
}

// DMAEvent is a link's DMA engine accepting a transfer.
type DMAEvent struct {
	Link   int
	Addr   uint64
	Length int
	Write  bool
}

// TLPEvent is a TLP being given to the wire, or taken out of the receiver's buffer.
type TLPEvent struct {
	Link     int
	Header   []byte
	Received bool
	// Start and End are when it is on the wire, which may be later than now.
	// They are not set when it is Received.
	Start, End hw.Time
	// Fate says whether this copy gets through. A Replay spends no credits.
	Fate   Fate
	Replay bool
}

// Fate is what becomes of one transmission of a TLP.
type Fate uint8

// The fates of a TLP.
const (
	Delivered Fate = iota
	// Corrupted fails its CRC.
	Corrupted
	// Discarded follows a corrupted TLP whose replay has not begun.
	Discarded
)

// DLLPEvent is a data-link-layer packet reaching the sender of the TLPs that it is about.
type DLLPEvent struct {
	Link  int
	ToNIC bool
	Type  DLLPType
	// Headers and Data are the credits that an UpdateFC returns.
	Headers, Data int
}

// DLLPType is the first byte of a DLLP for virtual channel 0.
type DLLPType uint8

// The DLLPs of a link that is up.
const (
	Ack               DLLPType = 0x00
	Nak               DLLPType = 0x10
	UpdatePosted      DLLPType = 0x80
	UpdateNonposted   DLLPType = 0x90
	UpdateCompletions DLLPType = 0xa0
)

// DRAMEvent is a command on a DRAM channel. A controller reports each bank's and
// each rank's commands in order, but At may be earlier or later than now.
type DRAMEvent struct {
	Channel, Rank, Bank int
	Command             DRAMCommand
	Row                 uint64
	At                  hw.Time
	// Half marks a read or write of one of the two bursts of a line.
	Half bool
}

// DRAMCommand is a DDR command.
type DRAMCommand uint8

// The DDR commands. The last two are for a whole rank.
const (
	Activate DRAMCommand = iota
	ReadColumn
	WriteColumn
	Precharge
	PrechargeAll
	Refresh
)

// SlabEvent is a slab entering or leaving the NIC's stacks.
type SlabEvent struct {
	Move    SlabMove
	Class   int
	Pointer uint32
}

// SlabMove says where a slab goes.
type SlabMove uint8

// The moves of a slab.
const (
	SlabFromHost SlabMove = iota
	SlabToTable
	SlabFromTable
	SlabToHost
)

// OpEvent is an operation that begins. Sent and Arrived are its packet's, if it came in one.
type OpEvent struct {
	Name          string
	Key           []byte
	Sent, Arrived hw.Time
}

// Trail follows one operation. It is called as each stage begins, and at last with "".
type Trail func(stage string)
