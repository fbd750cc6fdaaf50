package reuse

import "math/bits"

// Long is the size above which a pooled object should not keep a buffer for its next use.
// Otherwise a few long values would end up in every object of the pool.
const Long = 2 << 10

// Buffers lends long buffers, so that there are only as many of each size as are in use at once. A nil one makes each anew.
type Buffers struct {
	// classes holds the buffers of up to each power of two.
	classes [bits.UintSize]class
}

type class struct {
	free [][]byte
	// made bounds free, so that buffers from elsewhere can't pile up.
	made int
}

func classOf(size int) int { return bits.Len(uint(size - 1)) }

// Grow returns b with room for n bytes in all. If that is more than Long, the room may be a buffer that was taken back.
func (p *Buffers) Grow(b []byte, n int) []byte {
	const mostSlack = 16 << 10
	if n <= cap(b) {
		return b
	}
	if p != nil && n > Long {
		if spare := p.classes[classOf(n)].take(); n <= cap(spare) {
			return append(spare[:0], b...)
		}
	}
	room := min(n+min(n/4, mostSlack), 1<<classOf(n))
	return append(make([]byte, 0, max(room, 64)), b...)
}

// take returns a free buffer, or nil if the caller must make one.
func (c *class) take() []byte {
	last := len(c.free) - 1
	if last < 0 {
		c.made++
		return nil
	}
	spare := c.free[last]
	c.free[last], c.free = nil, c.free[:last]
	return spare
}

// TakeBack returns b if that is short. Otherwise it takes b, which nobody may use any more, and returns nil.
func (p *Buffers) TakeBack(b []byte) []byte {
	if cap(b) <= Long {
		return b
	}
	if c := &p.classes[classOf(cap(b))]; len(c.free) < c.made {
		c.free = append(c.free, b)
	}
	return nil
}
