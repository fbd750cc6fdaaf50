package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// Host is the memory behind the root complex.
type Host interface {
	Read(addr uint64, p []byte)
	Write(addr uint64, p []byte)
	// ReadLatency draws the time that one read takes.
	ReadLatency() hw.Time
	// Prefetch says that addr will be used soon. It only speeds up the simulator.
	Prefetch(addr uint64)
}

// root is the root complex's port for one link. It applies requests in order of
// arrival. Each read then takes its own time, so completions are reordered.
type root struct {
	host  Host
	ready reuse.Queue[*packet] // completions that await credits
	// splitsDue spreads Config.CompletionSplits evenly over the boundaries.
	splitsDue float64
}

type (
	requestArrived packet
	readFinished   packet
)

func (e *requestArrived) Fire() {
	l := e.link
	l.up.consume(&e.TLP)
	if e.Kind == tlp.MemWrite {
		l.host.Write(e.Addr, e.data)
		l.packets.Put((*packet)(e))
		return
	}
	e.data = reuse.Resize(e.data, e.Length)
	l.host.Read(e.Addr, e.data)
	l.d.After(l.host.ReadLatency(), (*readFinished)(e))
}

// Fire answers a read. Each completion but the last ends on the read completion boundary.
func (e *readFinished) Fire() {
	l, p := e.link, (*packet)(e)
	p.Kind, p.ByteCount = tlp.Completion, p.Length
	for n := l.nextCompletion(p); n < p.Length; n = l.nextCompletion(p) {
		part := l.newPacket(p.TLP)
		part.Length, part.data = n, append(part.data[:0], p.data[:n]...)
		l.ready.Push(part)
		p.data = p.data[:copy(p.data, p.data[n:])]
		p.Addr, p.Length, p.ByteCount = p.Addr+uint64(n), p.Length-n, p.ByteCount-n
	}
	l.ready.Push(p)
	l.sendCompletions()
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

func (l *link) sendCompletions() {
	for l.ready.Len() > 0 && l.down.covers(&l.ready.Front().TLP) {
		p := l.ready.Pop()
		l.receive(p, l.down.send(&p.TLP)+l.config.LinkDelay)
	}
}
