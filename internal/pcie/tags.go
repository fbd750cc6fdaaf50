package pcie

import "github.com/kvdsim/kvdsim/internal/hw"

// TagPool hands out the tags of one link. It has no clock. Tags start in
// ascending order, and a freed tag goes to the back, so it is reused last.
type TagPool struct {
	free hw.Queue[uint16]
}

// NewTagPool returns a pool of tags 0 to n-1.
func NewTagPool(n int) *TagPool {
	p := &TagPool{}
	for tag := range n {
		p.Release(uint16(tag))
	}
	return p
}

// Empty reports whether every tag is in use.
func (p *TagPool) Empty() bool { return p.free.Len() == 0 }

// Take returns a free tag. The pool must not be Empty.
func (p *TagPool) Take() uint16 { return p.free.Pop() }

// Release frees a tag that Take returned.
func (p *TagPool) Release(tag uint16) { p.free.Push(tag) }
