package hw

import "github.com/kvdsim/kvdsim/internal/reuse"

// LineSize is the size of a cache line and of a hash bucket.
const LineSize = 64

// Request is one memory access. Its owner leaves it alone from Submit until Done fires.
type Request struct {
	Addr uint64
	// Data is the bytes to write, or the room for those read.
	Data  []byte
	Write bool
	// Done fires when Data has been read, or when a write is so far along that
	// every later request will see it.
	Done Handler
}

// Memory is how the device blocks meet: each serves requests, issues them, or both.
type Memory interface {
	// Submit takes a request, or returns false if its queue is full. It never
	// fires Done before it returns.
	Submit(r *Request) bool
	// OnRoom adds a handler that fires when a full queue has room again.
	OnRoom(h Handler)
}

// Contents is what a memory holds, without timing.
type Contents interface {
	Read(addr uint64, p []byte)
	Write(addr uint64, p []byte)
}

// Room is the sending end of OnRoom.
type Room struct {
	handlers []Handler
	wanted   bool
}

// OnRoom adds a handler.
func (r *Room) OnRoom(h Handler) { r.handlers = append(r.handlers, h) }

// Refuse notes that someone waits for room, and returns false for Submit to pass on.
func (r *Room) Refuse() bool {
	r.wanted = true
	return false
}

// Offer tells the handlers that there is room, if anyone was refused.
func (r *Room) Offer(d *Domain) {
	if r.wanted {
		r.wanted = false
		for _, h := range r.handlers {
			d.After(0, h)
		}
	}
}

// Feeder submits requests to a Memory in order, and holds those that it refuses.
// It is no buffer in the hardware: each request waits in its owner's own entry.
type Feeder struct {
	to      Memory
	waiting reuse.Queue[*Request]
}

// NewFeeder returns a feeder for to.
func NewFeeder(to Memory) *Feeder {
	f := &Feeder{to: to}
	to.OnRoom(Func(f.retry))
	return f
}

// Submit passes r on, now or as soon as there is room.
func (f *Feeder) Submit(r *Request) {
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
