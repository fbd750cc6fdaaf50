// Package feed lets a block issue memory requests without minding a full queue.
package feed

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Feeder submits requests to a Memory in order, and holds those that it refuses.
// It is no buffer in the hardware: each request waits in its owner's own entry.
type Feeder struct {
	to      hw.Memory
	waiting reuse.Queue[*hw.Request]
}

// New returns a feeder for to.
func New(to hw.Memory) *Feeder {
	f := &Feeder{to: to}
	to.OnRoom(hw.Func(f.retry))
	return f
}

// Submit passes r on, now or as soon as there is room.
func (f *Feeder) Submit(r *hw.Request) {
	if f.waiting.Len() > 0 || !f.to.Submit(r) {
		f.waiting.Push(r)
	}
}

// Waiting returns the number of requests held back.
func (f *Feeder) Waiting() int { return f.waiting.Len() }

func (f *Feeder) retry() {
	for f.waiting.Len() > 0 && f.to.Submit(f.waiting.Front()) {
		f.waiting.Pop()
	}
}
