package mem

const listChunk = 1 << 8

// List is a list of values that hold no pointers. Growing it leaves no garbage, and
// they stay where they are until Free or until the List is unreachable.
type List[T any] struct {
	chunks []*[listChunk]T
	count  uint32
	arena  arena
}

// Add appends a zero value, and returns its place.
func (l *List[T]) Add() uint32 {
	if l.count%listChunk == 0 {
		l.chunks = append(l.chunks, newIn[[listChunk]T](&l.arena))
	}
	l.count++
	return l.count - 1
}

// Len returns the number of values.
func (l *List[T]) Len() uint32 { return l.count }

// At returns the value at a place.
func (l *List[T]) At(place uint32) *T { return &l.chunks[place/listChunk][place%listChunk] }

// Free returns the host's memory at once, and leaves l empty.
func (l *List[T]) Free() {
	l.arena.free()
	*l = List[T]{}
}

func (l *List[T]) clone() List[T] {
	c := List[T]{count: l.count}
	for _, chunk := range l.chunks {
		copied := newIn[[listChunk]T](&c.arena)
		*copied = *chunk
		c.chunks = append(c.chunks, copied)
	}
	return c
}
