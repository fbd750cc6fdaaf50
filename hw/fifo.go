package hw

import "github.com/kvdsim/kvdsim/internal/reuse"

// FIFO is a hardware queue of finite depth. A stage that finds it Full holds
// its own input, and so pushes back.
type FIFO[T any] struct {
	items reuse.Queue[T]
	level *Gauge
}

// NewFIFO returns a FIFO of depth entries of width bits each.
func NewFIFO[T any](d *Domain, name string, depth, width int) FIFO[T] {
	return FIFO[T]{level: d.NewGauge(name, depth, width)}
}

// Len returns the number of entries in use.
func (f *FIFO[T]) Len() int { return f.items.Len() }

// Full reports whether a Push must wait.
func (f *FIFO[T]) Full() bool { return f.level.Free() <= 0 }

// Push adds v. The FIFO must not be Full.
func (f *FIFO[T]) Push(v T) {
	f.items.Push(v)
	f.level.Add(1)
}

// Front returns the oldest entry. There must be one.
func (f *FIFO[T]) Front() T { return f.items.Front() }

// Pop removes and returns the oldest entry. There must be one.
func (f *FIFO[T]) Pop() T {
	f.level.Sub(1)
	return f.items.Pop()
}
