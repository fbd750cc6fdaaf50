package bench

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// matcher finds the request that a NIC's reply answers: the oldest on its key.
// Replies overtake each other only inside the NIC, so requests wait in a plain
// queue until a later one is answered. That keeps the hash table small enough
// for the host's cache, however large the window is.
type matcher struct {
	sent      hw.Queue[*request]
	overtaken []requestList
	ahead     hw.Prefetcher
}

// requestList holds requests, oldest first.
type requestList struct{ head, tail *request }

// newMatcher returns a matcher for a NIC that holds up to inFlight operations.
func newMatcher(inFlight int) matcher {
	return matcher{overtaken: make([]requestList, 1<<bits.Len(uint(inFlight)))}
}

func (m *matcher) list(key uint64) *requestList {
	return &m.overtaken[hw.Scale(key*0x9e3779b97f4a7c15, uint64(len(m.overtaken)))]
}

// take removes the request that a reply with this key answers. It returns nil if there is none.
func (m *matcher) take(key uint64) *request {
	if r := m.list(key).take(key); r != nil {
		return r
	}
	const lookahead = 32
	for m.sent.Len() > 0 {
		if m.sent.Len() > lookahead {
			hw.Expect(&m.ahead, m.sent.At(lookahead))
		}
		r := m.sent.Pop()
		if hw.Use(&m.ahead, r); r.Key == key {
			return r
		}
		m.list(r.Key).add(r)
	}
	return nil
}

func (l *requestList) add(r *request) {
	if r.next = nil; l.head == nil {
		l.head = r
	} else {
		l.tail.next = r
	}
	l.tail = r
}

func (l *requestList) take(key uint64) *request {
	var before *request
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
