package reuse

import "unsafe"

// Queue is a first-in first-out ring that grows as needed. It is bookkeeping;
// a buffer in the hardware is an hw.FIFO.
type Queue[T any] struct {
	ring       *T   // the first of size items. A slice would check bounds that the mask already keeps.
	size       uint // a power of two
	head, tail uint
}

func (q *Queue[T]) place(i uint) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(q.ring), i&(q.size-1)*uint(unsafe.Sizeof(*q.ring))))
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return int(q.tail - q.head) }

// Push adds v at the back.
func (q *Queue[T]) Push(v T) {
	if q.tail-q.head == q.size {
		q.grow()
	}
	*q.place(q.tail) = v
	q.tail++
}

func (q *Queue[T]) grow() {
	n := q.Len()
	ring := make([]T, max(2*n, 8))
	for i := range n {
		ring[i] = q.At(i)
	}
	q.ring, q.size, q.head, q.tail = &ring[0], uint(len(ring)), 0, uint(n)
}

// At returns the item that has i others before it.
func (q *Queue[T]) At(i int) T { return *q.place(q.head + uint(i)) }

// Front returns the oldest item. There must be one.
func (q *Queue[T]) Front() T { return *q.place(q.head) }

// Pop removes and returns the oldest item. There must be one.
func (q *Queue[T]) Pop() T {
	v := *q.place(q.head)
	q.head++
	return v
}
