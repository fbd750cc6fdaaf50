package hw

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

// first returns the time of the earliest event, or Never.
func (f *farHeap) first() Time {
	if len(f.events) == 0 {
		return Never
	}
	return f.events[0].at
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
