package slab

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// Host is the daemon that owns the other half of each stack.
type Host interface {
	// Window returns the address at which entries of a class cross by DMA.
	Window(class int) uint64
	// Expose puts up to want entries in the window, and returns how many.
	Expose(class, want int) int
	// Collect takes n entries from the window.
	Collect(class, n int)
	// Await fires h once the daemon has done all it can for an empty stack.
	Await(class int, h hw.Handler)
}

// Allocator hands out and takes back slabs.
//
// When the host has no slab of some size, the allocator first waits for the
// daemon. Then it gives back all its slabs of other sizes, so that the daemon can
// split or merge those too, and waits again. Only then is the store full.
type Allocator struct {
	host    Host
	dma     *hw.Feeder
	batch   int
	shelves [hw.SlabClasses]shelf
	stats   *hw.Counters[Stats]
	probe   *hw.Hook[hw.SlabEvent]
}

// Stats counts the allocator's work.
type Stats struct {
	Allocations, Frees int64
	// Transfers is the DMA transfers that synchronised the stacks.
	Transfers int64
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

// New returns an allocator with empty stacks of the given depth. dma must reach
// the host's windows without a cache.
func New(d *hw.Domain, depth, batch int, host Host, dma hw.Memory) *Allocator {
	a := &Allocator{host: host, dma: hw.NewFeeder(dma), batch: batch, stats: hw.NewCounters[Stats](d), probe: &d.Probes.Slab}
	for class := range a.shelves {
		a.shelves[class] = shelf{
			allocator: a, class: class, stack: NewStack(depth, batch),
			level:  d.NewGauge(fmt.Sprintf("kvproc.slab_stack[%dB]", hw.SlabSize(class)), depth, 8*hw.SlabEntrySize),
			buffer: make([]byte, batch*hw.SlabEntrySize),
		}
	}
	d.Waits("kvproc.slabs", a.waitsFor)
	return a
}

// Stats returns the work of the last closed window.
func (a *Allocator) Stats() Stats { return a.stats.Closed }

// Take returns a free slab.
func (a *Allocator) Take(class int, retry hw.Handler) (uint32, Outcome) {
	s := &a.shelves[class]
	if s.stack.Len() == 0 {
		if s.state == exhausted {
			return 0, Full
		}
		s.takers.Push(retry)
		s.refill()
		return 0, Wait
	}
	pointer := s.tell(hw.SlabToTable, s.stack.Pop())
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
		s.stack.Push(s.tell(hw.SlabFromTable, pointer))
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
			waits = append(waits, fmt.Sprintf("%d operations on %d B slabs wait for %s", n, hw.SlabSize(class), what))
		}
	}
	return strings.Join(waits, "; ")
}
