package nicdram

import (
	"fmt"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// cache is a set-associative write-back cache of host memory. If the tags are in the
// ECC bits, every access first reads all the DRAM lines of its set. If they are on the
// chip, it reads only a line whose data it needs. The policy says what a miss does.
//
// One visit at a time holds a set. Otherwise a fill or an eviction could
// overwrite the newer half of a line that two 32-byte slabs share. Accesses that
// come meanwhile join the visit, and are served in order from its copies of the lines.
type cache struct {
	d       *hw.Domain
	tags    *linecache.Tags
	onChip  bool // the metadata is
	cells   cells
	dram    board.DRAM
	host    *feed.Feeder
	room    *hw.Room
	stats   *hw.Counters[Stats]
	defects defect.Set
	faults  *fault.Injector
	ecc     *board.Block // nil if it takes no time
	// handover is the time from one access of a visit to the next.
	handover hw.Time

	pending *hw.Gauge
	holders []*visit // by the low bits of the set, chained
	visits  reuse.Pool[visit]
	// loads and stores wait for room in the DRAM's queues.
	loads, stores reuse.Queue[*way]
}

// addBuffers counts the on-chip memory of a cache in front of a store of the given full size.
func (c *cache) addBuffers(config *Config, store hw.Bytes) {
	entryBits := 8*hw.LineSize + 64
	if !c.onChip {
		entryBits *= config.Ways // the lines arrive before it is known which is wanted
	}
	c.pending = c.d.NewGauge("nicdram.pending_lines", config.PendingLines, entryBits)
	if config.Size < hw.LineSize {
		return
	}
	if c.onChip {
		full := linecache.NewMapping(store, config.Size, config.Ways, 1)
		c.d.NewGauge("nicdram.tags", int(full.Places()), linecache.Format{TagBits: full.TagBits(), StateBits: c.tags.StateBits}.Bits())
	}
	if c.tags.SharedBits > 0 {
		c.d.NewGauge("nicdram.policy", int(c.tags.SharedBits), 1)
	}
}

// connect puts the cache in front of its DRAM.
func (c *cache) connect(dram board.DRAM) {
	cycles := board.Of(c.d).Timing
	c.ecc = board.NewBlock(c.d, cycles.ECCLatency, cycles.ECCInterval)
	c.handover = (hw.Span(cycles.CacheHandoverCycles) * board.Of(c.d).Cycle).Time()
	c.holders = make([]*visit, 4<<bits.Len(uint(c.pending.Depth)))
	c.dram = dram
	dram.OnRoom(hw.Func(c.retry))
	c.tags.OnMistake(c.d.Kernel().Fail)
	c.d.Waits("nicdram.cache", func() string {
		if c.pending.Level() == 0 {
			return ""
		}
		return fmt.Sprintf("%d line accesses wait for DRAM or host memory", c.pending.Level())
	})
}

// submit takes a request within one cacheable line, if there is room.
func (c *cache) submit(r *hw.Request, set, tag uint64) bool {
	if c.pending.Free() == 0 {
		return c.room.Refuse()
	}
	first := &c.holders[set&uint64(len(c.holders)-1)]
	v := *first
	for v != nil && (v.set != set || c.defects.Has(defect.NoLineLock)) {
		v = v.next
	}
	if v == nil {
		v = c.visits.Get()
		if !v.begin(c, set) {
			c.visits.Put(v)
			return c.room.Refuse()
		}
		v.next, *first = *first, v
	}
	c.pending.Add(1)
	v.entries++
	v.requests.Push(lineRequest{r, tag})
	return true
}

// unlock lets the next visit have v's set.
func (c *cache) unlock(v *visit) {
	at := &c.holders[v.set&uint64(len(c.holders)-1)]
	for *at != v {
		at = &(*at).next
	}
	*at = v.next
}

// tryLoad reads a way from DRAM, unless it would have to wait for room.
func (c *cache) tryLoad(w *way) bool {
	return c.loads.Len() == 0 && c.dram.Read(w.place, (*lineRead)(w))
}

// load reads a way from DRAM, now or as soon as there is room.
func (c *cache) load(w *way) {
	if !c.tryLoad(w) {
		c.loads.Push(w)
	}
}

// store writes a way to DRAM, now or as soon as there is room. The controller answers
// a read from its write queue, so the data counts as stored at once.
func (c *cache) store(w *way, m linecache.Metadata) {
	c.cells.write(w.place, &w.line, m)
	if c.ecc != nil {
		c.ecc.Pass(1) // nobody waits for the encoding, but it takes its turn
	}
	if c.stores.Len() > 0 || !c.dram.Write(w.place) {
		w.visit.unstored++
		c.stores.Push(w)
	}
}

// retry runs when a DRAM queue that was full has room.
func (c *cache) retry() {
	for c.stores.Len() > 0 && c.dram.Write(c.stores.Front().place) {
		v := c.stores.Pop().visit
		v.unstored--
		if v.unstored == 0 {
			v.release()
		}
	}
	for c.loads.Len() > 0 && c.dram.Read(c.loads.Front().place, (*lineRead)(c.loads.Front())) {
		c.loads.Pop()
	}
	c.room.Offer(c.d)
}
