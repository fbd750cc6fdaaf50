package nicdram

import (
	"fmt"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// cache is a direct-mapped write-back cache of host memory. Every access first
// reads its set's DRAM line, since the tag is in there. A read miss fills the
// line; a write miss goes around the cache.
//
// One visit at a time holds a set. Otherwise a fill or an eviction could
// overwrite the newer half of a line that two 32-byte slabs share. Accesses that
// come meanwhile join the visit, and are served in order from its copy of the line.
type cache struct {
	d        *hw.Domain
	mapping  linecache.Mapping
	cells    cells
	channels []*channel
	pcie     *hw.Feeder
	room     *hw.Room
	stats    *hw.Counters[Stats]
	defects  defect.Set
	faults   *fault.Injector
	ecc      *board.Block // nil if it takes no time

	pending  *hw.Gauge
	holders  []*visit // by the low bits of the set, chained
	visits   reuse.Pool[visit]
	dramRoom hw.Room
	stores   reuse.Queue[*visit] // wait for room in a write queue
}

// visit is one stay of a DRAM line on the chip.
type visit struct {
	cache    *cache
	set      uint64
	next     *visit // among the holders
	requests reuse.Queue[lineRequest]
	entries  int // of pending_lines: one per request, and the last until the visit ends
	line     linecache.Line
	metadata linecache.Metadata
	modified bool
	fetched  linecache.Line
	dma      hw.Request
}

type lineRequest struct {
	*hw.Request
	tag uint64
}

func (c *cache) init(config *Config) {
	c.pending = c.d.NewGauge("nicdram.pending_lines", config.PendingLines, 8*hw.LineSize+64)
	cycles := board.Of(c.d).Timing
	c.ecc = board.NewBlock(c.d, cycles.ECCLatency, cycles.ECCInterval)
	c.holders = make([]*visit, 4<<bits.Len(uint(config.PendingLines)))
	for i := range config.Channels {
		c.channels = append(c.channels, newChannel(c.d, config, fmt.Sprintf("nicdram[%d]", i), &c.dramRoom))
		c.channels[i].number = i
	}
	c.dramRoom.OnRoom(hw.Func(c.retry))
	c.d.Waits("nicdram.cache", func() string {
		if c.pending.Level() == 0 {
			return ""
		}
		return fmt.Sprintf("%d line accesses wait for DRAM or PCIe", c.pending.Level())
	})
}

func (c *cache) offer(direction int, set uint64, done hw.Handler) bool {
	if n := uint64(len(c.channels)); n > 1 {
		return c.channels[set%n].offer(direction, set/n, done)
	}
	return c.channels[0].offer(direction, set, done)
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
		if !c.offer(reading, set, (*lineRead)(v)) {
			c.visits.Put(v)
			return c.room.Refuse()
		}
		c.cells.prefetch(set)
		v.cache, v.set, v.modified, v.next = c, set, false, *first
		*first = v
	}
	c.pending.Add(1)
	v.entries++
	v.requests.Push(lineRequest{r, tag})
	return true
}

type (
	lineRead      visit
	lineDecoded   visit
	lineFetched   visit
	victimEvicted visit
	wroteAround   visit
)

func (e *lineRead) Fire() {
	if c := e.cache; c.ecc != nil {
		c.d.At(c.ecc.Pass(1), (*lineDecoded)(e))
		return
	}
	(*lineDecoded)(e).Fire()
}

func (e *lineDecoded) Fire() {
	e.metadata, _ = e.cache.cells.read(e.set, &e.line)
	if f := e.cache.faults; f.On {
		(*visit)(e).upset(f)
	}
	(*visit)(e).serve()
}

// serve answers the visit's requests, until one needs PCIe or none is left.
func (v *visit) serve() {
	c := v.cache
	for v.requests.Len() > 0 {
		r := v.requests.Front()
		switch {
		case r.tag == v.metadata.Tag():
			c.stats.Live.Hits++
			if r.Write {
				copy(v.line[r.Addr%hw.LineSize:], r.Data)
				v.metadata, v.modified = v.metadata|linecache.Dirty, true
			} else {
				mem.Copy(r.Data, v.line[r.Addr%hw.LineSize:])
			}
			v.answer()
		case r.Write:
			c.stats.Live.Misses++
			v.transfer(r.Addr, r.Data, true, (*wroteAround)(v))
			return
		default:
			c.stats.Live.Misses++
			v.transfer(r.Addr&^(hw.LineSize-1), v.fetched[:], false, (*lineFetched)(v))
			return
		}
	}
	v.leave()
}

func (v *visit) transfer(addr uint64, data []byte, write bool, done hw.Handler) {
	v.dma = hw.Request{Addr: addr, Data: data, Write: write, Done: done}
	v.cache.pcie.Submit(&v.dma)
}

// answer ends the oldest request.
func (v *visit) answer() {
	v.requests.Pop().Done.Fire()
	if v.entries > 1 {
		v.release()
	}
}

// release frees one of the visit's entries, and with the last the visit.
func (v *visit) release() {
	c := v.cache
	v.entries--
	if v.entries == 0 {
		c.visits.Put(v)
	}
	c.pending.Sub(1)
	c.room.Offer(c.d)
}

func (e *wroteAround) Fire() {
	v := (*visit)(e)
	v.answer()
	v.serve()
}

// Fire evicts the line that the fetched one replaces. The set stays held until
// that write is on its way, so no read of the victim can get ahead of it.
func (e *lineFetched) Fire() {
	v := (*visit)(e)
	if v.metadata&linecache.Dirty == 0 {
		(*victimEvicted)(v).Fire()
		return
	}
	v.transfer(v.cache.mapping.Line(v.set, v.metadata.Tag())*hw.LineSize, v.line[:], true, (*victimEvicted)(v))
}

func (e *victimEvicted) Fire() {
	v := (*visit)(e)
	r := v.requests.Front()
	v.line, v.metadata, v.modified = v.fetched, linecache.Metadata(r.tag<<1), true
	mem.Copy(r.Data, v.line[r.Addr%hw.LineSize:])
	v.answer()
	v.serve()
}

// leave writes the line back to DRAM if it changed, and frees the set. The
// controller answers a read from its write queue, so the data counts as stored at once.
func (v *visit) leave() {
	c := v.cache
	if v.modified {
		c.cells.write(v.set, &v.line, v.metadata)
		if c.ecc != nil {
			c.ecc.Pass(1) // nobody waits for the encoding, but it takes its turn
		}
	}
	at := &c.holders[v.set&uint64(len(c.holders)-1)]
	for *at != v {
		at = &(*at).next
	}
	*at = v.next
	if v.modified && (c.stores.Len() > 0 || !c.offer(writing, v.set, nil)) {
		c.stores.Push(v)
		return
	}
	v.release()
}

// retry runs when a DRAM queue that was full has room.
func (c *cache) retry() {
	for c.stores.Len() > 0 && c.offer(writing, c.stores.Front().set, nil) {
		c.stores.Pop().release()
	}
	c.room.Offer(c.d)
}
