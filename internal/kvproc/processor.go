// Package kvproc is the KV processor of KV-Direct section 3.3 and Figure 4. It
// gives timing to the logic in its sub-packages: the decoder takes operations
// from packets (wire), the station orders them (station), the main pipeline walks
// the hash table (hashtable) with slabs from the allocator (slab), and the
// execution engine forwards values and applies functions (lambda).
//
// It leaves out the width of the datapath: decoding and forwarding take one
// cycle whatever the size of the pair.
package kvproc

import (
	"fmt"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/hashtable"
	"github.com/kvdsim/kvdsim/internal/kvproc/lambda"
	"github.com/kvdsim/kvdsim/internal/kvproc/slab"
	"github.com/kvdsim/kvdsim/internal/kvproc/station"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
)

// Wiring is what a processor is connected to.
type Wiring struct {
	Table hashtable.Table
	// Memory serves the table's accesses.
	Memory hw.Memory
	Slabs  *slab.Allocator
	// Loopback, if set, answers each operation straight from the decoder, as if
	// each key had the value that Loopback returns for it.
	Loopback func(key []byte) []byte
	// Station, if set, returns what takes the place of the reservation station.
	Station func() StandIn
}

// Processor is the KV processor of one NIC.
type Processor struct {
	d      *hw.Domain
	config Config
	table  hashtable.Table
	memory *hw.Feeder
	slabs  *slab.Allocator
	funcs  []lambda.Func
	cycle  hw.Span
	loop   hw.Time

	decoder
	station    *station.Station[*op]
	scoreboard *station.Scoreboard // instead of the station
	standIn    *standIn            // decides for the station
	inFlight   *hw.Gauge
	engine     *hw.Serial
	ops        hw.Pool[op]

	cable    *hw.Cable
	replies  *wire.Batcher
	echoPuts bool
	stats    *hw.Counters[Stats]
}

// Stats is the processor's work over the last closed window.
type Stats struct {
	// Ops were answered; Merged of them by forwarding.
	Ops, Merged int64
	// Accesses is the table's reads and writes, write-backs included.
	Accesses int64

	// The time that those operations spent on the cable, in the fixed stages and
	// the execution engine, before the decoder, in the station's chains, waiting
	// for memory or slabs, and in reply packets that were not full yet.
	// They are picoseconds, in a type that a long run can't overflow.
	Network, Pipeline, Queue, Station, Memory, Batching float64

	// Clock is the busy share of the decoder or of the execution engine, whichever is higher.
	Clock float64
	// InFlight is the mean number of operations in the station.
	InFlight float64
	// Stalled is, of the time in which the decoder did no work, the share in which a conflict stopped it.
	Stalled float64
}

// Widths of the on-chip memories, in bits.
const (
	// entryBits is a station entry: a 16-byte key, one line of value, and control.
	entryBits = 8*(16+hw.LineSize) + 64
	// slotBits is a station slot: the entries at its owner, head and tail, and their state.
	slotBits = 64
)

// New returns a processor. The config must be valid. Call ReplyOn before the run.
func New(d *hw.Domain, c Config, w Wiring) *Processor {
	p := &Processor{
		d: d, config: c, table: w.Table, memory: hw.NewFeeder(w.Memory), slabs: w.Slabs, funcs: lambda.All(),
		cycle: c.Clock.Period(), loop: (hw.Span(c.LoopCycles) * c.Clock.Period()).Time(),
		inFlight: d.NewGauge("kvproc.in_flight", c.MaxInFlight, entryBits), engine: d.NewSerial(),
		stats: hw.NewCounters[Stats](d),
	}
	p.table.FreeEarly = d.Kernel().Defects.Has(hw.FreeEarly)
	p.initDecoder(w.Loopback)
	if c.OutOfOrder {
		p.station = station.New[*op](c.StationSlots)
		if w.Station != nil {
			p.standIn = &standIn{w.Station(), d.NewSerial()}
		}
	} else {
		p.scoreboard = station.NewScoreboard(c.StationSlots)
	}
	d.Waits("kvproc", p.waitsFor)
	return p
}

// ReplyOn gives the processor the cable for its replies.
func (p *Processor) ReplyOn(cable *hw.Cable, c hw.NetworkConfig) {
	p.cable, p.replies = cable, wire.NewBatcher(p.d, c, cable, wire.Replies)
	p.echoPuts, cable.OnSent = c.EchoPuts, hw.Func(p.decode)
}

// Stats returns the processor's work.
func (p *Processor) Stats() Stats {
	s := p.stats.Closed
	s.Batching = float64(p.replies.Waited())
	s.Clock = max(p.clock.Utilization, p.engine.Utilization)
	s.InFlight, s.Stalled = p.inFlight.Mean, min(p.stall.Utilization()/max(1-p.clock.Utilization, 0.01), 1)
	return s
}

func (p *Processor) waitsFor() string {
	switch {
	case p.stalled != nil:
		return fmt.Sprintf("the decoder waits for a conflict in slot %d to clear", p.stalled.entry.Slot)
	case p.inFlight.Level() > 0:
		return fmt.Sprintf("%d operations are in the station, and %d of them wait for room in the memory's queues", p.inFlight.Level(), p.memory.Waiting())
	case p.packets.Len() > 0:
		return fmt.Sprintf("%d packets wait for room in the transmit buffer", p.packets.Len())
	}
	return ""
}
