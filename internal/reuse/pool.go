// Package reuse holds containers that use their memory again, so that a model in
// its steady state allocates nothing.
package reuse

// Pool recycles objects, so that the steady state allocates nothing.
type Pool[T any] struct {
	free []*T
}

// Get returns a new object, or a used one just as it was put back.
func (p *Pool[T]) Get() *T {
	n := len(p.free) - 1
	if n < 0 {
		return new(T)
	}
	v := p.free[n]
	p.free = p.free[:n]
	return v
}

// Put takes back an object that nobody uses any more.
func (p *Pool[T]) Put(v *T) { p.free = append(p.free, v) }

// Resize returns b with length n, in its own array if that is large enough.
// The contents are unspecified.
func Resize(b []byte, n int) []byte {
	if n <= cap(b) {
		return b[:n]
	}
	return make([]byte, n, max(n+n/4, 64))
}
