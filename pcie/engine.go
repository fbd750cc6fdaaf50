package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tagpool"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// engine is the DMA engine of one link. Read requests and writes take turns in
// its outbound datapath; completions have an inbound one of their own.
type engine struct {
	reads, writes hw.FIFO[descriptor]
	// readAt and writeAt are how far into the oldest descriptor the engine is.
	readAt, writeAt int
	// accepted and written count write descriptors, to keep reads behind them.
	accepted, written uint64

	tags     *tagpool.Pool
	tagLogic *board.Block // nil if it takes no time
	tagsOpen *hw.Gauge
	buffer   completionBuffer
	open     []openRead           // by tag
	tagged   reuse.Queue[*packet] // reads that have a tag and await their turn

	outbound, inbound *hw.Serial
	cycle             hw.Span
	readCost          hw.Span
	writeCost         hw.Span
	lastWasRead       bool
	turn              *hw.Alarm
	// busyUntil is when the datapath is free, if the turn is set for that.
	busyUntil hw.Time
}

// descriptor is the part of a transfer that lies in one page.
type descriptor struct {
	transfer    *transfer
	from, to    int32 // within the request's data
	writeNumber uint64
}

// openRead is where the data for a tag goes.
type openRead struct {
	transfer *transfer
	// writeNumber is how many writes the link had accepted before the read.
	writeNumber uint64
	// usable is when the tag's last use is cleared away.
	usable   hw.Time
	end      int
	reserved room
}

func (l *link) initEngine(name string) {
	d, c := l.d, l.config
	l.engine = engine{
		reads:    hw.NewFIFO[descriptor](d, name+".read_queue", c.ReadQueue, descriptorBits),
		writes:   hw.NewFIFO[descriptor](d, name+".write_queue", c.WriteQueue, descriptorBits+8*hw.LineSize),
		tags:     tagpool.New(c.Tags),
		tagsOpen: d.NewGauge(name+".tags", c.Tags, descriptorBits),
		buffer:   newCompletionBuffer(d, c, name),
		open:     make([]openRead, c.Tags),
		outbound: d.NewSerial(), inbound: d.NewSerial(),
		cycle:     c.DMAClock.Period(),
		readCost:  hw.SpanOf(c.ReadCycles / float64(c.DMAClock)),
		writeCost: hw.SpanOf(c.WriteCycles / float64(c.DMAClock)),
		turn:      d.NewAlarm(l.takeTurn),
	}
	cycles := board.Of(d).Timing
	l.tagLogic = board.NewBlock(d, cycles.TagsLatency, cycles.TagsInterval)
	if l.all.defects.Has(defect.TwinTag) {
		l.tags.Release(uint16(c.Tags - 1))
	}
}

func (l *link) queueFor(r *hw.Request) *hw.FIFO[descriptor] {
	if r.Write {
		return &l.writes
	}
	return &l.reads
}

func (l *link) accept(t *transfer, from, to int) {
	if l.up.probes.DMA != nil {
		l.up.probes.DMA.Tell(tap.DMAEvent{Link: l.up.link, Addr: t.request.Addr + uint64(from), Length: to - from, Write: t.request.Write})
	}
	desc := descriptor{t, int32(from), int32(to), l.accepted}
	if t.request.Write {
		l.writes.Push(desc)
		l.accepted++
	} else {
		l.reads.Push(desc)
		l.assignTags()
	}
	l.issue()
}

// next makes t the TLP for the part of desc from offset at on, of at most limit bytes of whole words.
func (desc descriptor) next(t *tlp.TLP, kind tlp.Kind, at int, limit hw.Bytes) {
	addr := desc.transfer.request.Addr + uint64(int(desc.from)+at)
	*t = tlp.TLP{Kind: kind, Addr: addr, Length: min(int(desc.to-desc.from)-at, int(limit)-int(addr%4))}
}

// assignTags turns the oldest reads into requests while there are tags, and room for their completions.
func (l *link) assignTags() {
	for !l.tags.Empty() && l.reads.Len() > 0 {
		if !l.assignTag() {
			return
		}
	}
}

// assignTag returns false if the completion buffer has no room.
func (l *link) assignTag() bool {
	desc, p := l.reads.Front(), l.newPacket()
	desc.next(&p.TLP, tlp.MemRead, l.readAt, l.config.MaxReadRequest)
	reserved, ok := l.buffer.reserve(&p.TLP)
	if !ok {
		l.packets.Put(p)
		return false
	}
	p.Tag = l.tags.Take()
	l.tagsOpen.Add(1)
	l.readAt += p.Length
	open := &l.open[p.Tag]
	open.transfer, open.writeNumber, open.end, open.reserved = desc.transfer, desc.writeNumber, int(desc.from)+l.readAt, reserved
	if l.tagLogic != nil {
		open.usable = max(open.usable, l.tagLogic.Pass(1))
	}
	whole := open.end == int(desc.to)
	l.tagged.Push(p)
	if whole {
		l.readAt = 0
		l.reads.Pop()
		l.all.room.Offer(l.d)
	}
	return true
}

// issue sends TLPs while the datapath is free and one may go. It runs ahead of the wire by one largest write at most.
func (l *link) issue() {
	if l.d.Now() >= l.busyUntil {
		l.takeTurn()
	}
}

func (l *link) takeTurn() {
	l.busyUntil = 0
	for l.tagged.Len() > 0 || l.writes.Len() > 0 {
		if free := max(l.outbound.FreeAt(), l.up.wire.FreeAt()-l.up.longest); free > l.d.Now() {
			l.turn.Set(free)
			l.busyUntil = free
			return
		}
		if !l.arbitrate() {
			return // until credits come back, or a tag is usable
		}
	}
}

// arbitrate sends one TLP if it can. Reads and writes take turns, and either goes if the other can't.
func (l *link) arbitrate() bool {
	if l.writes.Len() == 0 {
		return l.issueRead()
	}
	if l.lastWasRead {
		return l.issueWrite() || l.issueRead()
	}
	return l.issueRead() || l.issueWrite()
}

// issueRead sends the oldest read. It must not pass a write that came before it.
func (l *link) issueRead() bool {
	if l.tagged.Len() == 0 {
		return false
	}
	p := l.tagged.Front()
	open := &l.open[p.Tag]
	if open.writeNumber > l.written && !l.all.defects.Has(defect.ReadsPassWrites) || !l.up.covers(&p.TLP) {
		return false
	}
	if open.usable > l.d.Now() {
		l.turn.Set(open.usable)
		return false
	}
	l.tagged.Pop()
	l.transmit(p, l.readCost)
	l.lastWasRead = true
	return true
}

// issueWrite sends the oldest write. It may pass reads, as a posted request must be able to.
func (l *link) issueWrite() bool {
	if l.writes.Len() == 0 {
		return false
	}
	desc := l.writes.Front()
	var t tlp.TLP
	desc.next(&t, tlp.MemWrite, l.writeAt, l.config.MaxPayload)
	if !l.up.covers(&t) {
		return false
	}
	p := l.newPacket()
	p.TLP, p.data = t, reuse.Resize(p.data, t.Length)
	mem.Copy(p.data, desc.transfer.request.Data[int(desc.from)+l.writeAt:])
	left := l.transmit(p, l.writeCost+l.moveCost(&t))
	l.lastWasRead = false
	l.noteWrite(&t)

	l.writeAt += t.Length
	if l.writeAt == int(desc.to-desc.from) {
		l.writeAt = 0
		l.written++
		l.writes.Pop()
		l.all.room.Offer(l.d)
	}
	desc.transfer.left -= t.Length
	if desc.transfer.left == 0 {
		l.d.At(left, desc.transfer)
	}
	return true
}

// moveCost returns the datapath's time for the payload of t.
func (l *link) moveCost(t *tlp.TLP) hw.Span {
	width := uint32(l.config.DMAWidth)
	return hw.Span((uint32(t.Payload())+width-1)/width) * l.cycle
}

// transmit passes p through the datapath onto the wire, and returns when it leaves the datapath.
func (l *link) transmit(p *packet, cost hw.Span) hw.Time {
	left := l.outbound.Book(l.d.Now(), cost)
	l.up.spend(&p.TLP)
	sent := max(left, l.up.send(&p.TLP))
	l.d.At(sent+l.config.LinkDelay, (*requestArrived)(p))
	return left
}

type completionDelivered packet

// Fire puts the data where its tag and byte count say, and frees the tag after the last part.
func (e *completionDelivered) Fire() {
	l := e.link
	read := &l.open[e.Tag]
	t, from := read.transfer, read.end-e.ByteCount
	mem.Copy(t.request.Data[from:from+e.Length], e.data)
	l.down.consume(&e.TLP)
	t.left -= e.Length
	tag, last := e.Tag, e.ByteCount == e.Length
	l.packets.Put((*packet)(e))
	if last {
		l.tags.Release(tag)
		l.buffer.release(read.reserved)
		read.usable = l.d.Now() + l.config.TagRelease
		l.tagsOpen.Sub(1)
		l.assignTags()
		l.issue()
	}
	if t.left == 0 {
		t.Fire()
	}
}
