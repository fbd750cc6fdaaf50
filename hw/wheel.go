package hw

import "math/bits"

// Handler is work that a Domain does at a set time. A pooled object has one
// named type per stage, so that scheduling it allocates nothing.
type Handler interface {
	Fire()
}

// Func makes a function a Handler. Convert a method value once and keep it:
// each conversion allocates.
type Func func()

// Fire calls f.
func (f Func) Fire() { f() }

const wheelSlots = 64 * 64

// wheel orders events by exact time, first come first served among equals.
// Each slot is a sorted circular list; two levels of bitmap skip empty slots.
// Events beyond one turn wait in a heap, and enter as the wheel reaches them.
type wheel struct {
	shift   uint8 // a slot spans 1<<shift picoseconds
	cursor  int64 // the slot of the latest event popped, counted from time zero
	summary uint64
	free    *wheelNode
	far     farHeap
	used    [wheelSlots / 64]uint64
	tails   [wheelSlots]*wheelNode
}

type wheelNode struct {
	at      Time
	handler Handler
	next    *wheelNode
}

func (w *wheel) init(resolution Time) {
	w.shift = uint8(bits.Len64(uint64(max(resolution, 1))) - 1)
}

// grow adds free nodes, side by side for the sake of the host's cache.
func (w *wheel) grow() {
	nodes := make([]wheelNode, 128)
	for i := range nodes {
		nodes[i].next, w.free = w.free, &nodes[i]
	}
}

func (w *wheel) push(at Time, h Handler) {
	slot := int64(at) >> (w.shift & 63)
	if slot-w.cursor >= wheelSlots {
		w.far.push(at, h)
		return
	}
	if w.free == nil {
		w.grow()
	}
	n := w.free
	w.free = n.next
	n.at, n.handler = at, h

	s := uint(slot) % wheelSlots
	before := w.tails[s]
	switch {
	case before == nil:
		n.next, w.tails[s] = n, n
		w.used[s/64] |= 1 << (s % 64)
		w.summary |= 1 << (s / 64)
		return
	case at >= before.at:
		w.tails[s] = n
	default:
		for before.next.at <= at {
			before = before.next
		}
	}
	n.next, before.next = before.next, n
}

// firstSlot returns the next slot in use. There must be one.
func (w *wheel) firstSlot() uint {
	s := uint(w.cursor) % wheelSlots
	if rest := w.used[s/64] >> (s % 64); rest != 0 {
		return s + uint(bits.TrailingZeros64(rest))
	}
	next := s/64 + 1
	word := (next + uint(bits.TrailingZeros64(bits.RotateLeft64(w.summary, -int(next))))) % 64
	return word*64 + uint(bits.TrailingZeros64(w.used[word]))
}

// pop removes the earliest event if it is due by limit. Otherwise it returns
// that event's time, or Never, and no handler.
func (w *wheel) pop(limit Time) (Time, Handler) {
	if w.summary == 0 {
		return w.popFar(limit)
	}
	s := w.firstSlot() % wheelSlots
	tail := w.tails[s]
	head := tail.next
	if head.at > limit {
		return head.at, nil
	}
	if head == tail {
		w.tails[s] = nil
		w.used[s/64] &^= 1 << (s % 64)
		if w.used[s/64] == 0 {
			w.summary &^= 1 << (s / 64)
		}
	} else {
		tail.next = head.next
	}
	at, h := head.at, head.handler
	head.next, w.free = w.free, head
	w.advance(at)
	return at, h
}

func (w *wheel) popFar(limit Time) (Time, Handler) {
	if len(w.far.events) == 0 {
		return Never, nil
	}
	if at := w.far.events[0].at; at > limit {
		return at, nil
	}
	at, h := w.far.pop()
	w.advance(at)
	return at, h
}

func (w *wheel) advance(to Time) {
	w.cursor = int64(to) >> (w.shift & 63)
	if len(w.far.events) > 0 {
		w.admit()
	}
}

// admit moves the far events that are now within one turn onto the wheel.
func (w *wheel) admit() {
	for len(w.far.events) > 0 && int64(w.far.events[0].at)>>(w.shift&63)-w.cursor < wheelSlots {
		w.push(w.far.pop())
	}
}

// farHeap is a binary heap by time, then by order of arrival. container/heap
// would allocate on each push.
type farHeap struct {
	events []farEvent
	pushed uint64
}

type farEvent struct {
	at      Time
	order   uint64
	handler Handler
}

func (a *farEvent) before(b *farEvent) bool {
	return a.at < b.at || a.at == b.at && a.order < b.order
}

func (f *farHeap) push(at Time, h Handler) {
	f.pushed++
	e := farEvent{at, f.pushed, h}
	f.events = append(f.events, e)
	i := len(f.events) - 1
	for ; i > 0 && e.before(&f.events[(i-1)/2]); i = (i - 1) / 2 {
		f.events[i] = f.events[(i-1)/2]
	}
	f.events[i] = e
}

func (f *farHeap) pop() (Time, Handler) {
	first, n := f.events[0], len(f.events)-1
	last := f.events[n]
	i := 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && f.events[child+1].before(&f.events[child]) {
			child++
		}
		if !f.events[child].before(&last) {
			break
		}
		f.events[i] = f.events[child]
	}
	f.events[i] = last
	f.events = f.events[:n]
	return first.at, first.handler
}
