package allocator

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// shelf is one size's stack, and its synchronisation with the host.
type shelf struct {
	allocator *Allocator
	class     int
	stack     slab.Stack
	level     *hw.Gauge
	state     state
	// stocked says that the stack has had the batch that it starts with.
	stocked bool
	// takers wait for an entry, and givers for room.
	takers, givers reuse.Queue[hw.Handler]

	request  hw.Request
	buffer   []byte
	incoming int // entries being read, for which room is kept
	outgoing int
	// owed is how many entries a reclaim still wants from this stack.
	owed         int
	owedInFlight bool
}

type state uint8

const (
	idle state = iota
	transferring
	// The stack is empty and waits: for the daemon, for the other stacks to be
	// sent to the host, and for the daemon once more.
	starving
	reclaiming
	lastChance
	// exhausted lasts while the waiting operations are told that the store is full.
	exhausted
)

type (
	refilled    shelf
	spilled     shelf
	flushed     shelf
	daemonTried shelf
)

// tell reports a slab's move to the probes, and returns its pointer.
func (s *shelf) tell(move tap.SlabMove, pointer uint32) uint32 {
	s.allocator.probe.Tell(tap.SlabEvent{Move: move, Class: s.class, Pointer: pointer})
	return pointer
}

func (s *shelf) transfer(entries int, write bool, done hw.Handler) {
	a := s.allocator
	s.state = transferring
	s.request = hw.Request{Addr: a.host.Mailbox(s.class), Data: s.buffer[:entries*slab.EntrySize], Write: write, Done: done}
	a.stats.Live.Transfers++
	a.dma.Submit(&s.request)
}

// stock gives the stack the batch that a NIC holds before its first request. That is
// put off until the size is first needed, so that sizes which no pair has take no memory.
func (s *shelf) stock() {
	s.stocked = true
	a := s.allocator
	a.host.Stock(s.class, min(a.batch, s.stack.Room()-s.incoming), func(pointer uint32) {
		s.stack.PushBottom(s.tell(tap.SlabFromHost, pointer))
		s.level.Add(1)
	})
}

// refill reads a batch from the host, or waits for the daemon if someone needs a slab and there is none.
func (s *shelf) refill() {
	if s.state == idle && !s.allocator.reclaiming() && !s.fetch() && s.takers.Len() > 0 {
		s.await(starving)
	}
}

func (s *shelf) fetch() bool {
	s.incoming = s.allocator.host.Expose(s.class, min(s.allocator.batch, s.stack.Room()))
	if s.incoming > 0 {
		s.transfer(s.incoming, false, (*refilled)(s))
	}
	return s.incoming > 0
}

func (e *refilled) Fire() {
	s := (*shelf)(e)
	for i := range s.incoming {
		s.stack.PushBottom(s.tell(tap.SlabFromHost, binary.LittleEndian.Uint32(s.buffer[i*slab.EntrySize:])))
	}
	s.level.Add(s.incoming)
	s.incoming = 0
	s.wake(idle)
}

// spill writes up to n entries to the host.
func (s *shelf) spill(n int) {
	if s.state != idle {
		return
	}
	s.outgoing = min(n, s.allocator.batch, s.stack.Len())
	for i := range s.outgoing {
		binary.LittleEndian.PutUint32(s.buffer[i*slab.EntrySize:], s.tell(tap.SlabToHost, s.stack.PopBottom()))
	}
	s.level.Sub(s.outgoing)
	s.transfer(s.outgoing, true, (*spilled)(s))
}

// Fire reads the entries' pages back. A read pushes posted writes ahead of it,
// so its completion proves that they have landed.
func (e *spilled) Fire() {
	const page = 4096
	entries := 1
	if e.outgoing*slab.EntrySize > page {
		entries = e.outgoing // the pages may be on different links
	}
	(*shelf)(e).transfer(entries, false, (*flushed)(e))
}

func (e *flushed) Fire() {
	s := (*shelf)(e)
	s.allocator.host.Collect(s.class, s.outgoing)
	s.owedInFlight = false
	s.wake(idle)
}

func (s *shelf) await(as state) {
	s.state = as
	s.allocator.host.Await(s.class, (*daemonTried)(s))
}

func (e *daemonTried) Fire() {
	s := (*shelf)(e)
	switch a := s.allocator; {
	case s.stack.Len() > 0: // a free came meanwhile
		s.wake(idle)
	case s.fetch():
		a.settle()
	case s.state == lastChance:
		s.wake(exhausted)
	default:
		s.state = reclaiming
		for i := range a.shelves {
			other := &a.shelves[i]
			other.owed = other.stack.Len() + other.incoming
		}
		a.settle()
	}
}

// wake lets those who wait try again, while the shelf is in the given state.
func (s *shelf) wake(as state) {
	s.state = as
	for _, waiting := range []*reuse.Queue[hw.Handler]{&s.takers, &s.givers} {
		for range waiting.Len() {
			waiting.Pop().Fire()
		}
	}
	if s.state == exhausted {
		s.state = idle
	}
	s.allocator.settle()
}

// resume starts whatever an idle shelf has put off.
func (s *shelf) resume() {
	s.owed = min(s.owed, s.stack.Len())
	switch {
	case s.owed > 0:
		s.spill(s.owed)
		s.owed, s.owedInFlight = s.owed-s.outgoing, true
	case s.stack.High():
		s.spill(s.allocator.batch)
	case s.takers.Len() > 0:
		s.refill()
	}
}
