package kvproc

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/kvproc/internal/allocator"
	"github.com/kvdsim/kvdsim/kvproc/internal/locks"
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
	memory *feed.Feeder
	slabs  *allocator.Allocator
	funcs  []lambda.Func
	locks  *locks.Table // nil unless the index moves keys
	// lastWithoutSlot is when cuckoo last refused a key, or 0.
	lastWithoutSlot hw.Time
	cycle           hw.Span
	loop            hw.Time
	// beatShift is the logarithm of the datapath's bytes.
	beatShift int

	ingress
	blocks
	pipelines []*pipeline
	ops       reuse.Pool[op]
	// longBuffers has the room for long values, which no op keeps.
	longBuffers reuse.Buffers
	open        int // operations that have left their packet, and not yet their station
	loopback    func(key []byte) []byte

	cable    *ethernet.Cable
	replies  *wire.Batcher
	packing  *board.Timing // nil unless a new packet or shape of replies costs cycles
	hold     hold
	echoPuts bool
	// queuesWrites says that operations leave their writes in queuedWrites.
	queuesWrites bool
	queuedWrites reuse.Pool[queuedWrite]

	stats   *hw.Counters[counts]
	defects defect.Set
	probes  *tap.Probes
}

// Stats is the processor's work over the last measurement.
type Stats struct {
	// Ops were answered; Merged of them by forwarding.
	Ops, Merged int64
	// Accesses is the table's reads and writes, write-backs included.
	Accesses int64
	// Clock is the busy share of the busiest block on the processor's clock, such as the decoder or the execution engine.
	Clock float64
	// InFlight is the mean number of operations in all the stations.
	InFlight float64
	// Stalled is, of the time in which a decoder did no work, the highest share in which a conflict stopped it.
	Stalled float64
}

type counts struct {
	Stats
	board.Stages
}

// New adds a processor with an empty store to d, in which host.NewDaemon must
// have been called. An "auto" table has half the store for its index, and keeps
// pairs in their buckets where they fit. Call Connect before the run.
func New(d *hw.Domain, c Config, store Store) (*Processor, error) {
	if store.Memory == nil || store.Uncached == nil {
		return nil, errors.New("a store needs a Memory and an Uncached path")
	}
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
		design := c.design()
		table, area := design.NewTable(store.Size, c.HashIndexRatio.Or(0.5), int(c.InlineThreshold.Or(c.BucketSize)))
		b.Table, b.Pools = &table, slab.NewPools(area)
	}
	b.Daemon.Serve(b.Pools, uint64(store.Size), c.SlabBatch)
	slabs := allocator.New(d, c.SlabStack, c.SlabBatch, b.Daemon, store.Uncached)
	cycle, t := c.Clock.Period(), b.Timing
	p := &Processor{
		d: d, config: c, table: *b.Table, memory: feed.New(store.Memory), slabs: slabs, funcs: lambda.All(),
		cycle: cycle, loop: (hw.Span(c.LoopCycles) * cycle).Time(), beatShift: bits.TrailingZeros(uint(c.Datapath)),
		blocks: newBlocks(d, t), loopback: b.Loopback,
		stats: hw.NewCounters[counts](d), defects: defect.Of(d), probes: tap.Of(d),
	}
	p.ingress = ingress{delay: c.IngressLatency + (hw.Span(t.DecoderLatency+t.HashLatency) * cycle).Time(), arrival: d.NewAlarm(p.spread)}
	if t.DecoderPacketCycles > 0 || t.DecoderShapeCycles > 0 {
		p.parsing = &b.Timing
	}
	if t.PackerPacketCycles > 0 || t.PackerShapeCycles > 0 {
		p.packing = &b.Timing
	}
	p.table.SpillToSlab = c.SpillToSlab
	p.table.FreeEarly = p.defects.Has(defect.FreeEarly)
	if p.table.MovesKeys() {
		p.locks = locks.New(d, c.Pipelines*c.MaxInFlight, c.MoveBuffer, p.table.BucketSize)
	}
	for i := range c.Pipelines {
		name := "kvproc"
		if c.Pipelines > 1 {
			name = fmt.Sprintf("kvproc[%d]", i)
		}
		p.pipelines = append(p.pipelines, p.newPipeline(name, b))
		d.Waits(name, p.pipelines[i].waitsFor)
	}
	p.initHold(b.Writes)
	b.Processor = onBoard{p}
	return p, nil
}

// Stats returns the processor's work.
func (p *Processor) Stats() Stats {
	s := p.stats.Closed.Stats
	s.Clock = board.Of(p.d).BusiestBlock()
	for _, pipeline := range p.pipelines {
		s.Clock = max(s.Clock, pipeline.busy())
		s.InFlight += pipeline.inFlight.Mean
		s.Stalled = max(s.Stalled, pipeline.stalledShare())
	}
	return s
}
