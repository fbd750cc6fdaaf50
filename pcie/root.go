package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// Host is the memory behind the root complex.
type Host interface {
	Read(addr uint64, p []byte)
	Write(addr uint64, p []byte)
	// ReadLatency draws the time that a read at addr takes.
	ReadLatency(addr uint64) hw.Time
	// Prefetch says that addr will be used soon. It only speeds up the simulator.
	Prefetch(addr uint64)
}

// root is the root complex's port for one link. It applies requests in order of
// arrival, so one that waits for the IOMMU holds up those behind it, and all keep
// their credits meanwhile. Each read then takes its own time, so completions are reordered.
type root struct {
	host  Host
	iommu board.IOMMU // nil if it is off
	// translating is the requests that wait for it, and translated when the last of them may go on.
	translating reuse.Queue[*packet]
	translated  hw.Time
	// splitsDue spreads Config.CompletionSplits evenly over the boundaries.
	splitsDue float64
}

type (
	requestArrived   packet
	oldestTranslated link
	readFinished     packet
)

func (e *requestArrived) Fire() {
	l, p := e.link, (*packet)(e)
	l.up.acknowledge(&p.TLP)
	if l.iommu == nil {
		l.apply(p)
		return
	}
	l.translated = max(l.translated, l.iommu.Translate(p.Addr, p.Kind == tlp.MemWrite))
	l.translating.Push(p)
	l.d.At(l.translated, (*oldestTranslated)(l))
}

func (e *oldestTranslated) Fire() { (*link)(e).apply(e.translating.Pop()) }

// apply does in host memory what a request asks for.
func (l *link) apply(p *packet) {
	l.up.consume(&p.TLP)
	if p.Kind == tlp.MemWrite {
		l.host.Write(p.Addr, p.data)
		l.packets.Put(p)
		return
	}
	p.data = reuse.Resize(p.data, p.Length)
	l.host.Read(p.Addr, p.data)
	l.d.After(l.host.ReadLatency(p.Addr), (*readFinished)(p))
}

// Fire answers a read. Each completion but the last ends on the read completion boundary.
func (e *readFinished) Fire() {
	l, p := e.link, (*packet)(e)
	p.Kind, p.ByteCount = tlp.Completion, p.Length
	if boundary := int(l.config.CompletionBoundary); int(p.Addr)&(boundary-1)+p.Length > boundary { // no payload is limited to less
		l.sendParts(p)
	}
	l.complete(p)
}

// sendParts sends all but the last completion, and leaves that in p.
func (l *link) sendParts(p *packet) {
	for n := l.nextCompletion(p); n < p.Length; n = l.nextCompletion(p) {
		part := l.newPacket()
		part.TLP = p.TLP
		part.Length, part.data = n, append(part.data[:0], p.data[:n]...)
		l.complete(part)
		p.data = p.data[:copy(p.data, p.data[n:])]
		p.Addr, p.Length, p.ByteCount = p.Addr+uint64(n), p.Length-n, p.ByteCount-n
	}
}

// nextCompletion returns how much of p one completion carries: all that the
// largest payload allows, unless the root complex splits it sooner.
func (l *link) nextCompletion(p *packet) int {
	c, most := l.config, p.Length
	boundary := int(c.CompletionBoundary)
	offset := int(p.Addr) & (boundary - 1)
	if p.Payload() > int(c.MaxPayload) {
		most = int(c.MaxPayload) - offset
	}
	for n := boundary - offset; c.CompletionSplits > 0 && n < most; n += boundary {
		l.splitsDue += c.CompletionSplits
		if l.splitsDue >= 1 {
			l.splitsDue--
			return n
		}
	}
	return most
}

// complete sends a completion. The NIC has reserved room for it, so it waits only for the wire.
// At the far end it books the engine's inbound datapath.
func (l *link) complete(p *packet) {
	arrival := l.down.send(&p.TLP) + l.config.LinkDelay
	l.d.At(l.inbound.Book(arrival, l.moveCost(&p.TLP))+l.config.DMALatency, (*completionDelivered)(p))
}
