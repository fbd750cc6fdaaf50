package nicdram

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// visit is one stay of a set on the chip.
type visit struct {
	cache    *cache
	set      uint64
	next     *visit // among the holders
	requests reuse.Queue[lineRequest]
	entries  int // of pending_lines: one per request, and the last until the visit ends
	awaited  int // reads of DRAM and of host memory
	unstored int // writes that wait for room in DRAM
	ways     []way
	metadata []linecache.Metadata

	// filling is the way that the oldest request's line is to take, or nil. replaced is what that held.
	filling  *way
	replaced linecache.Metadata
	fetched  linecache.Line
	dma      hw.Request

	// oneWay and oneMetadata back ways and metadata in a direct-mapped cache.
	oneWay      [1]way
	oneMetadata [1]linecache.Metadata
}

// way is a visit's copy of one DRAM line.
type way struct {
	visit  *visit
	number int
	place  uint64
	line   linecache.Line
	// present says that line holds the data, and modified that DRAM does not.
	present, modified bool
	// stored is the metadata as the visit found it.
	stored linecache.Metadata
}

type lineRequest struct {
	*hw.Request
	tag uint64
}

// needsOldData is false only for a write of a whole line.
func (r lineRequest) needsOldData() bool { return !r.Write || len(r.Data) < hw.LineSize }

type (
	lineRead      way
	lineDecoded   way
	readEnded     visit
	victimEvicted visit
	wentAround    visit
	handedOver    visit
)

// begin starts to get a set's metadata. It returns false if DRAM has no room for the first read.
func (v *visit) begin(c *cache, set uint64) bool {
	if v.cache == nil {
		v.cache, v.ways, v.metadata = c, v.oneWay[:], v.oneMetadata[:]
		if n := c.tags.PerSet; n > 1 {
			v.ways, v.metadata = make([]way, n), make([]linecache.Metadata, n)
		}
	}
	v.set = set
	for i := range v.ways {
		w := &v.ways[i]
		w.visit, w.number, w.place, w.present, w.modified = v, i, c.tags.Place(set, i), false, false
	}
	if c.onChip {
		v.lookUp()
		return true
	}
	if !c.tryLoad(&v.ways[0]) {
		return false
	}
	c.cells.prefetch(v.ways[0].place)
	v.awaited = 1
	for i := 1; i < len(v.ways); i++ {
		v.load(&v.ways[i])
	}
	return true
}

// lookUp reads the tags on the chip. That takes no time, but an answer must not come before Submit returns.
func (v *visit) lookUp() {
	for i := range v.ways {
		v.metadata[i] = v.cache.cells.onChip(v.ways[i].place)
		v.ways[i].stored = v.metadata[i]
	}
	v.awaited = 1
	v.cache.d.After(0, (*readEnded)(v))
}

func (v *visit) load(w *way) {
	v.awaited++
	v.cache.cells.prefetch(w.place)
	v.cache.load(w)
}

func (e *lineRead) Fire() {
	if c := e.visit.cache; c.ecc != nil {
		c.d.At(c.ecc.Pass(1), (*lineDecoded)(e))
		return
	}
	(*lineDecoded)(e).Fire()
}

func (e *lineDecoded) Fire() {
	w, v := (*way)(e), e.visit
	c := v.cache
	w.stored, _ = c.cells.read(w.place, &w.line)
	w.present = true
	if c.faults.On {
		w.upset(c.faults)
	}
	if !c.onChip {
		v.metadata[w.number] = w.stored
	}
	(*readEnded)(v).Fire()
}

func (e *readEnded) Fire() {
	v := (*visit)(e)
	v.awaited--
	switch {
	case v.awaited > 0:
	case v.filling != nil:
		v.evict()
	default:
		v.serve()
	}
}

// serve answers the visit's requests, until one must wait or none is left.
func (v *visit) serve() {
	c := v.cache
	for v.requests.Len() > 0 {
		r := v.requests.Front()
		if c.onChip && v.loadFor(r) {
			return
		}
		number, hit, replaced := c.tags.Access(v.set, v.metadata, r.tag, r.Write)
		if hit {
			c.stats.Live.Hits++
			v.use(&v.ways[number])
			if v.handsOver() {
				return
			}
			continue
		}
		c.stats.Live.Misses++
		if number == linecache.Bypass {
			v.transfer(r.Addr, r.Data, r.Write, (*wentAround)(v))
		} else {
			v.fill(&v.ways[number], replaced)
		}
		return
	}
	v.leave()
}

// handsOver reports whether a request waits that can have the lines only after timing.cache_handover_cycles, and then serves it.
func (v *visit) handsOver() bool {
	if v.cache.handover == 0 || v.requests.Len() == 0 {
		return false
	}
	v.cache.d.After(v.cache.handover, (*handedOver)(v))
	return true
}

func (e *handedOver) Fire() { (*visit)(e).serve() }

// loadFor reads the line that a request hits, and returns false if there is no need to.
func (v *visit) loadFor(r lineRequest) bool {
	number, hit := linecache.Find(v.metadata, r.tag)
	if !hit || v.ways[number].present || !r.needsOldData() {
		return false
	}
	v.load(&v.ways[number])
	return true
}

// use answers the oldest request from the way that holds its line.
func (v *visit) use(w *way) {
	if r := v.requests.Front(); r.Write {
		copy(w.line[r.Addr%hw.LineSize:], r.Data)
		w.present, w.modified = true, true
	} else {
		mem.Copy(r.Data, w.line[r.Addr%hw.LineSize:])
	}
	v.answer()
}

// fill reads what is needed to put the oldest request's line in a way: the line itself, and a dirty victim.
func (v *visit) fill(w *way, replaced linecache.Metadata) {
	v.filling, v.replaced = w, replaced
	if replaced&linecache.Dirty != 0 && !w.present {
		v.load(w)
	}
	if r := v.requests.Front(); r.needsOldData() {
		v.awaited++
		v.transfer(r.Addr&^(hw.LineSize-1), v.fetched[:], false, (*readEnded)(v))
	}
	if v.awaited == 0 {
		v.evict()
	}
}

// evict writes the replaced line to the host, if it is dirty. The set stays held until
// that write is on its way, so no read of the victim can get ahead of it.
func (v *visit) evict() {
	if v.replaced&linecache.Dirty == 0 {
		(*victimEvicted)(v).Fire()
		return
	}
	v.transfer(v.cache.tags.Line(v.set, v.replaced.Tag())*hw.LineSize, v.filling.line[:], true, (*victimEvicted)(v))
}

func (e *victimEvicted) Fire() {
	v, w := (*visit)(e), e.filling
	v.filling = nil
	w.line, w.present, w.modified = v.fetched, true, true
	v.use(w)
	if !v.handsOver() {
		v.serve()
	}
}

func (e *wentAround) Fire() {
	v := (*visit)(e)
	v.answer()
	if !v.handsOver() {
		v.serve()
	}
}

func (v *visit) transfer(addr uint64, data []byte, write bool, done hw.Handler) {
	v.dma = hw.Request{Addr: addr, Data: data, Write: write, Done: done}
	v.cache.host.Submit(&v.dma)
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

// leave frees the set, and stores what changed. In the ECC bits, even a change of the policy's state costs a DRAM write.
func (v *visit) leave() {
	c := v.cache
	c.unlock(v)
	for i, m := range v.metadata {
		switch w := &v.ways[i]; {
		case !w.modified && m == w.stored:
		case !w.modified && c.onChip:
			c.cells.setOnChip(w.place, m)
		default:
			c.store(w, m)
		}
	}
	if v.unstored == 0 {
		v.release()
	}
}
