package host

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// Daemon is the host process that keeps one NIC's slab stacks stocked. It splits
// when a stack runs low, and merges only when there is nothing left to split.
//
// The NIC's end of each stack lies in a mailbox of host memory, and entries cross
// only by DMA through that mailbox. The stack pointers cross without cost.
type Daemon struct{ daemon *daemon }

// daemon is the board.Daemon behind it.
type daemon struct {
	defects   defect.Set
	faults    *fault.Injector
	d         *hw.Domain
	config    Config
	pools     *slab.Pools
	memory    hw.Contents
	mailboxes uint64 // address of the first mailbox
	batch     int
	buffer    []byte

	wanted  [slab.Classes]bool
	starved [slab.Classes]hw.Handler
	awake   bool // a pass is scheduled or under way
	merging bool
	stats   *hw.Counters[DaemonStats]
}

// DaemonStats counts the daemon's work.
type DaemonStats struct {
	// Splits is slabs cut into smaller ones, and Merges is pairs joined.
	Splits, Merges int64
}

// A stack is stocked to this many batches when it falls to half as many.
const stockBatches = 16

// pageSize aligns each mailbox, so that one DMA transfer crosses no needless page.
const pageSize = 4096

// NewDaemon starts the daemon for the KV processor that is then built in d.
// memory is the host memory that the processor reaches.
func NewDaemon(d *hw.Domain, c Config, memory hw.Contents) (*Daemon, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	m := &daemon{d: d, config: c, memory: memory, stats: hw.NewCounters[DaemonStats](d), defects: defect.Of(d), faults: fault.Of(d)}
	board.Of(d).Daemon = m
	return &Daemon{m}, nil
}

// Stats returns the work of the last measurement.
func (m *Daemon) Stats() DaemonStats { return m.daemon.stats.Closed }

func (m *daemon) Serve(pools *slab.Pools, end uint64, batch int) {
	m.pools, m.batch = pools, batch
	m.mailboxes = (end/pageSize + 1) * pageSize
	m.buffer = make([]byte, batch*slab.EntrySize)
}

// Mailbox returns the address of a stack's NIC end.
func (m *daemon) Mailbox(class int) uint64 {
	pages := (len(m.buffer) + pageSize - 1) / pageSize
	return m.mailboxes + uint64(class*pages*pageSize)
}

// Stock takes no time, and leaves the host's own stack as a pass would.
func (m *daemon) Stock(class, want int, give func(pointer uint32)) {
	m.pools.Split(class, m.target(class))
	for range min(want, m.pools.Len(class)) {
		give(m.pools.Pop(class))
	}
}

// Expose gives up to want entries to the NIC, which reads them from the mailbox. It returns how many.
func (m *daemon) Expose(class, want int) int {
	n := min(want, m.pools.Len(class))
	for i := range n {
		binary.LittleEndian.PutUint32(m.buffer[i*slab.EntrySize:], m.pools.Pop(class))
	}
	if m.defects.Has(defect.TwinSlab) && n > 1 {
		copy(m.buffer, m.buffer[slab.EntrySize:2*slab.EntrySize])
	}
	m.memory.Write(m.Mailbox(class), m.buffer[:n*slab.EntrySize])
	if m.pools.Len(class) < stockBatches/2*m.batch {
		m.want(class)
	}
	return n
}

// Collect takes n entries that the NIC has written to the mailbox.
func (m *daemon) Collect(class, n int) {
	if m.defects.Has(defect.LostSlab) {
		n = max(n-1, 0)
	}
	m.memory.Read(m.Mailbox(class), m.buffer[:n*slab.EntrySize])
	for i := range n {
		m.pools.Put(class, binary.LittleEndian.Uint32(m.buffer[i*slab.EntrySize:]))
	}
}

// Await fires h once the daemon has done all it can for an empty stack.
func (m *daemon) Await(class int, h hw.Handler) {
	m.starved[class] = h
	m.want(class)
}

// want schedules the next periodic look. Looks that would find nothing to do are skipped.
func (m *daemon) want(class int) {
	m.wanted[class] = true
	if !m.awake {
		m.awake = true
		period := m.config.DaemonPeriod
		m.d.At((m.d.Now()/period+1)*period, (*passStarts)(m))
	}
}

// target returns how many slabs to stock. When memory is short it leaves half to the other sizes.
func (m *daemon) target(class int) int {
	return min(stockBatches*m.batch, (m.pools.Available(class)+1)/2)
}

type (
	passStarts daemon
	passEnds   daemon
)

// Fire works out what the pass will cost. Its results appear when it ends.
func (e *passStarts) Fire() {
	m := (*daemon)(e)
	var cost hw.Time
	m.merging = false
	for class, wanted := range m.wanted {
		if wanted {
			cost += hw.Time(max(m.target(class)-m.pools.Len(class), 0)) * m.config.SplitCost
			m.merging = m.merging || class > 0 && m.pools.Available(class) < m.batch
		}
	}
	if m.merging {
		cost += hw.Time(m.pools.MergeWork()) * m.config.MergeCost
	}
	if m.faults.On {
		cost += m.faults.Stall()
	}
	m.d.After(cost, (*passEnds)(m))
}

// Fire serves the largest size first, before smaller ones cut up what a merge has made.
func (e *passEnds) Fire() {
	m := (*daemon)(e)
	if m.merging {
		m.stats.Live.Merges += int64(m.pools.Merge())
	}
	wanted, starved := m.wanted, m.starved
	m.wanted, m.starved, m.awake = [slab.Classes]bool{}, [slab.Classes]hw.Handler{}, false
	for class := slab.Classes - 1; class >= 0; class-- {
		if wanted[class] {
			m.stats.Live.Splits += int64(m.pools.Split(class, m.target(class)))
		}
		switch {
		case starved[class] == nil:
		case class > 0 && m.pools.Len(class) == 0 && m.pools.MergeWork() > 0:
			m.Await(class, starved[class]) // the next pass merges
		default:
			starved[class].Fire()
		}
	}
}
