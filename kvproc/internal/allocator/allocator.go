// Package allocator is the NIC's half of the slab allocator (KV-Direct sections
// 3.3.2 and 4): a double-ended stack of free slabs per size, which DMA keeps
// between two watermarks. The host's half is host.Daemon.
//
// It leaves out the cost of exchanging stack pointers with the host.
package allocator

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// Allocator hands out and takes back slabs.
//
// When the host has no slab of some size, the allocator first waits for the
// daemon. Then it gives back all its slabs of other sizes, so that the daemon can
// split or merge those too, and waits again. Only then is the store full.
type Allocator struct {
	host    board.Daemon
	dma     *feed.Feeder
	batch   int
	shelves [slab.Classes]shelf
	stats   *hw.Counters[slab.Stats]
	probe   *tap.Hook[tap.SlabEvent]
}

// Outcome is the answer to Take.
type Outcome uint8

// The outcomes of Take.
const (
	Granted Outcome = iota
	// Wait means that the caller's handler will fire when it should ask again.
	Wait
	Full
)

// New returns an allocator with stacks of the given depth. dma must reach
// the host's mailboxes without a cache.
func New(d *hw.Domain, depth, batch int, host board.Daemon, dma hw.Memory) *Allocator {
	a := &Allocator{host: host, dma: feed.New(dma), batch: batch, stats: hw.NewCounters[slab.Stats](d), probe: &tap.Of(d).Slab}
	for class := range a.shelves {
		a.shelves[class] = shelf{
			allocator: a, class: class, stack: slab.NewStack(depth, batch),
			level:  d.NewGauge(fmt.Sprintf("kvproc.slab_stack[%dB]", slab.Size(class)), depth, 8*slab.EntrySize),
			buffer: make([]byte, batch*slab.EntrySize),
		}
	}
	d.Waits("kvproc.slabs", a.waitsFor)
	return a
}

// Stats returns the work of the last measurement.
func (a *Allocator) Stats() slab.Stats { return a.stats.Closed }

// Take returns a free slab.
func (a *Allocator) Take(class int, retry hw.Handler) (uint32, Outcome) {
	s := &a.shelves[class]
	if !s.stocked {
		s.stock()
	}
	if s.stack.Len() == 0 {
		if s.state == exhausted {
			return 0, Full
		}
		s.takers.Push(retry)
		s.refill()
		return 0, Wait
	}
	pointer := s.tell(tap.SlabToTable, s.stack.Pop())
	s.level.Sub(1)
	a.stats.Live.Allocations++
	if s.stack.Low() {
		s.refill()
	}
	return pointer, Granted
}

// Free takes a slab back. If the stack is full it returns false, and retry will fire.
func (a *Allocator) Free(class int, pointer uint32, retry hw.Handler) bool {
	s := &a.shelves[class]
	accepted := s.stack.Room() > s.incoming
	if accepted {
		s.stack.Push(s.tell(tap.SlabFromTable, pointer))
		s.level.Add(1)
		a.stats.Live.Frees++
	} else {
		s.givers.Push(retry)
	}
	if s.stack.High() {
		s.spill(a.batch)
	}
	return accepted
}

// Each calls visit with every slab on the NIC's stacks.
func (a *Allocator) Each(visit func(class int, pointer uint32)) {
	for class := range a.shelves {
		stack := &a.shelves[class].stack
		for i := range stack.Len() {
			visit(class, stack.At(i))
		}
	}
}

// reclaiming reports whether some size waits for the others' slabs.
func (a *Allocator) reclaiming() bool {
	for i := range a.shelves {
		if state := a.shelves[i].state; state == reclaiming || state == lastChance {
			return true
		}
	}
	return false
}

// settle starts what each idle stack has been waiting to do, and asks the
// daemon again once a reclaim has sent it everything.
func (a *Allocator) settle() {
	reclaimed := true
	for i := range a.shelves {
		s := &a.shelves[i]
		if s.state == idle {
			s.resume()
		}
		reclaimed = reclaimed && (s.owed == 0 || s.state > transferring) && !s.owedInFlight
	}
	for i := range a.shelves {
		if s := &a.shelves[i]; reclaimed && s.state == reclaiming {
			s.await(lastChance)
		}
	}
}

func (a *Allocator) waitsFor() string {
	var waits []string
	for class := range a.shelves {
		s := &a.shelves[class]
		if n := s.takers.Len() + s.givers.Len(); n > 0 {
			what := "the host daemon"
			if s.state == transferring {
				what = "the stack's DMA"
			}
			waits = append(waits, fmt.Sprintf("%d operations on %d B slabs wait for %s", n, slab.Size(class), what))
		}
	}
	return strings.Join(waits, "; ")
}
