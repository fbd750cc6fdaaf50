package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// acks tells the NIC which of its writes the host's end of the links has acknowledged.
// It numbers write TLPs from 1 as they leave, over all links. It is the board's Writes.
type acks struct {
	all     *Links
	sent    uint64
	watcher hw.Handler
	// byLine holds the number of the last write to each line. Lines that share a place wait for each other.
	byLine [4096]uint64
}

// unacked is the numbers of one link's writes that are not known to be acknowledged, and the Acks on their way through the engine.
type unacked struct {
	writes reuse.Queue[uint64]
	counts reuse.Queue[int32]
}

// Watch starts the count. h fires whenever an Ack has covered more writes.
func (a *acks) Watch(h hw.Handler) { a.watcher = h }

// Last returns the number of the last write that has left for any line of a range.
func (a *acks) Last(addr uint64, length int) (write uint64) {
	for line := addr / hw.LineSize; line*hw.LineSize < addr+uint64(length); line++ {
		write = max(write, a.byLine[line%uint64(len(a.byLine))])
	}
	return write
}

// Acked returns the number up to which every write is acknowledged.
func (a *acks) Acked() uint64 {
	acked := a.sent
	for _, l := range a.all.each {
		if l.unacked.writes.Len() > 0 {
			acked = min(acked, l.unacked.writes.Front()-1)
		}
	}
	return acked
}

func (l *link) noteWrite(t *tlp.TLP) {
	a := &l.all.acks
	if a.watcher == nil {
		return
	}
	a.sent++
	l.unacked.writes.Push(a.sent)
	for line := t.Addr / hw.LineSize; line*hw.LineSize < t.Addr+uint64(t.Length); line++ {
		a.byLine[line%uint64(len(a.byLine))] = a.sent
	}
}

// noteAck takes an Ack that covers some writes. Its news passes the engine's pipeline, as a completion does.
func (l *link) noteAck(writes int32) {
	if writes > 0 && l.all.acks.watcher != nil {
		l.unacked.counts.Push(writes)
		l.d.After(l.config.DMALatency, (*ackDelivered)(l))
	}
}

type ackDelivered link

func (e *ackDelivered) Fire() {
	for range e.unacked.counts.Pop() {
		e.unacked.writes.Pop()
	}
	e.all.acks.watcher.Fire()
}
