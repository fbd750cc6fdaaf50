package kvproc

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/kvproc/internal/allocator"
)

// Store is the host memory in which a processor keeps its pairs.
type Store struct {
	// Size is its bytes, from address 0. The slab stacks are exchanged in the pages after it.
	Size hw.Bytes
	// Memory serves the hash table's accesses, as a nicdram.Dispatcher or pcie.Links does.
	Memory hw.Memory
	// Uncached reaches the same memory past any cache, since the host's daemon shares the slab stacks.
	Uncached hw.Memory
}

// Processor is the KV processor of one NIC.
type Processor struct {
	d      *hw.Domain
	config Config
	table  hashtable.Table
	memory *hw.Feeder
	slabs  *allocator.Allocator
	funcs  []lambda.Func
	cycle  hw.Span
	loop   hw.Time

	decoder
	blocks
	station    *station.Station[*op]
	scoreboard *station.Scoreboard // instead of the station
	standIn    *standIn            // decides for the station
	ports      *ports              // nil while the station is ideal
	inFlight   *hw.Gauge
	engine     *hw.Serial
	ops        reuse.Pool[op]

	cable    *ethernet.Cable
	replies  *wire.Batcher
	echoPuts bool
	stats    *hw.Counters[counts]
	defects  defect.Set
	probes   *tap.Probes
}

// Stats is the processor's work over the last measurement.
type Stats struct {
	// Ops were answered; Merged of them by forwarding.
	Ops, Merged int64
	// Accesses is the table's reads and writes, write-backs included.
	Accesses int64
	// Clock is the busy share of the busiest block on the processor's clock, such as the decoder or the execution engine.
	Clock float64
	// InFlight is the mean number of operations in the station.
	InFlight float64
	// Stalled is, of the time in which the decoder did no work, the share in which a conflict stopped it.
	Stalled float64
}

type counts struct {
	Stats
	board.Stages
}

// Widths of the on-chip memories, in bits.
const (
	// entryBits is a station entry: a 16-byte key, one line of value, and control.
	entryBits = 8*(16+hw.LineSize) + 64
	// slotBits is a station slot: the entries at its owner, head and tail, and their state.
	slotBits = 64
)

// New adds a processor with an empty store to d, in which host.NewDaemon must
// have been called. An "auto" table has half the store for its index, and keeps
// pairs in their buckets where they fit. Call Connect before the run.
func New(d *hw.Domain, c Config, store Store) (*Processor, error) {
	b := board.Of(d)
	if err := c.Validate(); err != nil {
		return nil, err
	}
	switch {
	case b.Daemon == nil:
		return nil, fmt.Errorf("%s has no slab daemon; call host.NewDaemon first", d.Name())
	case store.Size < hw.KiB:
		return nil, fmt.Errorf("a store has at least 1KiB, not %v", store.Size)
	}
	if b.Table == nil {
		table, area := hashtable.NewTable(store.Size, c.HashIndexRatio.Or(0.5), int(c.InlineThreshold.Or(hashtable.MaxInline)))
		b.Table, b.Pools = &table, slab.NewPools(area)
	}
	b.Daemon.Serve(b.Pools, uint64(store.Size), c.SlabBatch)
	slabs := allocator.New(d, c.SlabStack, c.SlabBatch, b.Daemon, store.Uncached)
	p := &Processor{
		d: d, config: c, table: *b.Table, memory: hw.NewFeeder(store.Memory), slabs: slabs, funcs: lambda.All(),
		cycle: c.Clock.Period(), loop: (hw.Span(c.LoopCycles) * c.Clock.Period()).Time(),
		inFlight: d.NewGauge("kvproc.in_flight", c.MaxInFlight, entryBits), engine: d.NewSerial(),
		stats: hw.NewCounters[counts](d), defects: defect.Of(d), probes: tap.Of(d),
	}
	p.table.FreeEarly = p.defects.Has(defect.FreeEarly)
	p.blocks = newBlocks(d, b.Timing)
	p.initDecoder(b.Loopback, b.Timing)
	if c.OutOfOrder {
		p.station = station.New[*op](c.StationSlots)
		if b.Station != nil {
			p.standIn = newStandIn(p, b.Station())
		} else if t := b.Timing; t.StationLatency > 1 || t.StationInterval > 0 || t.StationSharedPort {
			p.ports = newPorts(d, t)
		}
	} else {
		p.scoreboard = station.NewScoreboard(c.StationSlots)
	}
	d.Waits("kvproc", p.waitsFor)
	b.Processor = onBoard{p}
	return p, nil
}

// Stats returns the processor's work.
func (p *Processor) Stats() Stats {
	const leastIdle = 0.01 // keeps a decoder that never rests from dividing by zero
	s := p.stats.Closed.Stats
	s.Clock = max(p.clock.Utilization, p.engine.Utilization, board.Of(p.d).BusiestBlock())
	if p.ports != nil {
		s.Clock = max(s.Clock, p.ports.utilization())
	}
	if p.standIn != nil {
		s.Clock = max(s.Clock, p.standIn.offered.Utilization)
	}
	s.InFlight = p.inFlight.Mean
	s.Stalled = min(p.stall.Utilization()/max(1-p.clock.Utilization, leastIdle), 1)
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
