package host

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// Daemon is the host process that keeps one NIC's slab stacks stocked. It splits
// when a stack runs low, and merges only when there is nothing left to split.
//
// The NIC's end of each stack lies in a window of host memory, and entries cross
// only by DMA through that window. The stack pointers cross without cost.
type Daemon struct {
	d       *hw.Domain
	config  Config
	pools   *Pools
	memory  *hw.Storage
	windows uint64 // address of the first window
	batch   int
	buffer  []byte

	wanted  [hw.SlabClasses]bool
	starved [hw.SlabClasses]hw.Handler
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

// NewDaemon returns a daemon whose windows, of batch entries each, start at the page after end.
func NewDaemon(d *hw.Domain, c Config, pools *Pools, memory *hw.Storage, end uint64, batch int) *Daemon {
	return &Daemon{
		d: d, config: c, pools: pools, memory: memory, windows: (end/4096 + 1) * 4096, batch: batch,
		buffer: make([]byte, batch*hw.SlabEntrySize), stats: hw.NewCounters[DaemonStats](d),
	}
}

// Stats returns the work of the last closed window.
func (m *Daemon) Stats() DaemonStats { return m.stats.Closed }

// Window returns the address of a stack's NIC end.
func (m *Daemon) Window(class int) uint64 {
	return m.windows + uint64(class*((len(m.buffer)+4095)/4096*4096))
}

// Expose gives up to want entries to the NIC, which reads them from the window. It returns how many.
func (m *Daemon) Expose(class, want int) int {
	n := min(want, m.pools.Len(class))
	for i := range n {
		binary.LittleEndian.PutUint32(m.buffer[i*hw.SlabEntrySize:], m.pools.pop(class))
	}
	if m.d.Kernel().Defects.Has(hw.TwinSlab) && n > 1 {
		copy(m.buffer, m.buffer[hw.SlabEntrySize:2*hw.SlabEntrySize])
	}
	m.memory.Write(m.Window(class), m.buffer[:n*hw.SlabEntrySize])
	if m.pools.Len(class) < stockBatches/2*m.batch {
		m.want(class)
	}
	return n
}

// Collect takes n entries that the NIC has written to the window.
func (m *Daemon) Collect(class, n int) {
	if m.d.Kernel().Defects.Has(hw.LostSlab) {
		n = max(n-1, 0)
	}
	m.memory.Read(m.Window(class), m.buffer[:n*hw.SlabEntrySize])
	for i := range n {
		m.pools.Put(class, binary.LittleEndian.Uint32(m.buffer[i*hw.SlabEntrySize:]))
	}
}

// Await fires h once the daemon has done all it can for an empty stack.
func (m *Daemon) Await(class int, h hw.Handler) {
	m.starved[class] = h
	m.want(class)
}

// want schedules the next periodic look. Looks that would find nothing to do are skipped.
func (m *Daemon) want(class int) {
	m.wanted[class] = true
	if !m.awake {
		m.awake = true
		period := m.config.DaemonPeriod
		m.d.At((m.d.Now()/period+1)*period, (*passStarts)(m))
	}
}

// target returns how many slabs to stock. When memory is short it leaves half to the other sizes.
func (m *Daemon) target(class int) int {
	return min(stockBatches*m.batch, (m.pools.available(class)+1)/2)
}

type (
	passStarts Daemon
	passEnds   Daemon
)

// Fire works out what the pass will cost. Its results appear when it ends.
func (e *passStarts) Fire() {
	m := (*Daemon)(e)
	var cost hw.Time
	m.merging = false
	for class, wanted := range m.wanted {
		if wanted {
			cost += hw.Time(max(m.target(class)-m.pools.Len(class), 0)) * m.config.SplitCost
			m.merging = m.merging || class > 0 && m.pools.available(class) < m.batch
		}
	}
	if m.merging {
		cost += hw.Time(m.pools.mergeWork()) * m.config.MergeCost
	}
	if m.d.Faults != nil {
		cost += m.d.Faults.Stall()
	}
	m.d.After(cost, (*passEnds)(m))
}

// Fire serves the largest size first, before smaller ones cut up what a merge has made.
func (e *passEnds) Fire() {
	m := (*Daemon)(e)
	if m.merging {
		m.stats.Live.Merges += int64(m.pools.merge())
	}
	wanted, starved := m.wanted, m.starved
	m.wanted, m.starved, m.awake = [hw.SlabClasses]bool{}, [hw.SlabClasses]hw.Handler{}, false
	for class := largest; class >= 0; class-- {
		if wanted[class] {
			m.stats.Live.Splits += int64(m.pools.split(class, m.target(class)))
		}
		switch {
		case starved[class] == nil:
		case class > 0 && m.pools.Len(class) == 0 && m.pools.mergeWork() > 0:
			m.Await(class, starved[class]) // the next pass merges
		default:
			starved[class].Fire()
		}
	}
}
