package mem

const pileChunk = 1 << 8

// pile is a list of values that hold no pointers. It only grows, and they never move.
type pile[T any] struct {
	chunks []*[pileChunk]T
	count  uint32
	arena  arena
}

// add appends a zero value, and returns its place.
func (p *pile[T]) add() uint32 {
	if p.count%pileChunk == 0 {
		p.chunks = append(p.chunks, newIn[[pileChunk]T](&p.arena))
	}
	p.count++
	return p.count - 1
}

func (p *pile[T]) at(place uint32) *T { return &p.chunks[place/pileChunk][place%pileChunk] }

func (p *pile[T]) free() {
	p.arena.free()
	*p = pile[T]{}
}

func (p *pile[T]) clone() pile[T] {
	c := pile[T]{count: p.count}
	for _, chunk := range p.chunks {
		copied := newIn[[pileChunk]T](&c.arena)
		*copied = *chunk
		c.chunks = append(c.chunks, copied)
	}
	return c
}
