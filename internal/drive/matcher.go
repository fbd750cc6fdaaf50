package drive

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Request is an operation that awaits its reply.
type Request[T any] struct {
	// Key tells the keys apart: equal keys have equal numbers, and no others do.
	Key uint64
	Op  T

	next *Request[T]
}

// Matcher finds the request that a NIC's reply answers: the oldest on its key.
// Replies overtake each other only inside the NIC, so requests wait in a plain
// queue until a later one is answered. That keeps the hash table small enough
// for this machine's cache, however large the window is.
type Matcher[T any] struct {
	sent      reuse.Queue[*Request[T]]
	overtaken []requestList[T]
	shift     int // leaves of a hash as many bits as pick one of those
	ahead     mem.Prefetcher
}

// NewMatcher returns a matcher that is quick for a NIC which holds up to inFlight operations.
func NewMatcher[T any](inFlight int) *Matcher[T] {
	width := bits.Len(uint(inFlight) | 1)
	return &Matcher[T]{overtaken: make([]requestList[T], 1<<width), shift: 64 - width}
}

// Sent adds a request. Requests must be added in the order in which the NIC gets them.
func (m *Matcher[T]) Sent(r *Request[T]) { m.sent.Push(r) }

// Take removes the request that a reply with this key answers. It returns nil if there is none.
func (m *Matcher[T]) Take(key uint64) *Request[T] {
	if r := m.list(key).take(key); r != nil {
		return r
	}
	const lookahead = 32
	for m.sent.Len() > 0 {
		if m.sent.Len() > lookahead {
			mem.Expect(&m.ahead, m.sent.At(lookahead))
		}
		r := m.sent.Pop()
		mem.Use(&m.ahead, r)
		if r.Key == key {
			return r
		}
		m.list(r.Key).add(r)
	}
	return nil
}

func (m *Matcher[T]) list(key uint64) *requestList[T] {
	return &m.overtaken[key*random.Golden>>(m.shift&63)]
}

// requestList holds requests, oldest first.
type requestList[T any] struct{ head, tail *Request[T] }

func (l *requestList[T]) add(r *Request[T]) {
	r.next = nil
	if l.head == nil {
		l.head = r
	} else {
		l.tail.next = r
	}
	l.tail = r
}

func (l *requestList[T]) take(key uint64) *Request[T] {
	var before *Request[T]
	for r := l.head; r != nil; before, r = r, r.next {
		if r.Key != key {
			continue
		}
		if before == nil {
			l.head = r.next
		} else {
			before.next = r.next
		}
		if r.next == nil {
			l.tail = before
		}
		return r
	}
	return nil
}
