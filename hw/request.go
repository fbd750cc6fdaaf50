package hw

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
