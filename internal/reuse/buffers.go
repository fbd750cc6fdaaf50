package reuse

// Long is the size above which a pooled object should not keep a buffer for its next use.
// Otherwise a few long values would end up in every object of the pool.
const Long = 16 << 10

// Buffers lends long buffers, so that there are only as many as are in use at once. A nil one makes each anew.
type Buffers struct {
	free [][]byte
}

// Grow returns b with room for n bytes in all. If that is more than Long, the room may be a buffer that was taken back.
func (p *Buffers) Grow(b []byte, n int) []byte {
	if n <= cap(b) {
		return b
	}
	if p != nil && n > Long && len(p.free) > 0 {
		last := len(p.free) - 1
		spare := p.free[last]
		p.free[last], p.free = nil, p.free[:last]
		if n <= cap(spare) {
			return append(spare[:0], b...)
		}
	}
	return append(make([]byte, 0, max(n+min(n/4, Long), 64)), b...)
}

// TakeBack returns b if that is short. Otherwise it keeps b, which nobody may use any more, and returns nil.
func (p *Buffers) TakeBack(b []byte) []byte {
	if cap(b) <= Long {
		return b
	}
	p.free = append(p.free, b)
	return nil
}
