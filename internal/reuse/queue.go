package reuse

// Queue is a first-in first-out ring that grows as needed. It is bookkeeping;
// a buffer in the hardware is an hw.FIFO.
type Queue[T any] struct {
	ring       []T // its length is a power of two
	head, tail uint
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return int(q.tail - q.head) }

// Push adds v at the back.
func (q *Queue[T]) Push(v T) {
	if q.Len() == len(q.ring) {
		q.grow()
	}
	q.ring[q.tail&uint(len(q.ring)-1)] = v
	q.tail++
}

func (q *Queue[T]) grow() {
	n := q.Len()
	ring := make([]T, max(2*n, 8))
	for i := range n {
		ring[i] = q.At(i)
	}
	q.ring, q.head, q.tail = ring, 0, uint(n)
}

// At returns the item that has i others before it.
func (q *Queue[T]) At(i int) T { return q.ring[(q.head+uint(i))&uint(len(q.ring)-1)] }

// Front returns the oldest item. There must be one.
func (q *Queue[T]) Front() T { return q.ring[q.head&uint(len(q.ring)-1)] }

// Pop removes and returns the oldest item. There must be one.
func (q *Queue[T]) Pop() T {
	v := q.ring[q.head&uint(len(q.ring)-1)]
	q.head++
	return v
}
