// Package tagpool is the logic that hands out PCIe tags.
package tagpool

import "github.com/kvdsim/kvdsim/internal/reuse"

// Pool hands out the tags of one link. It has no clock. Tags start in
// ascending order, and a freed tag goes to the back, so it is reused last.
type Pool struct {
	free reuse.Queue[uint16]
}

// New returns a pool of tags 0 to n-1.
func New(n int) *Pool {
	p := &Pool{}
	for tag := range n {
		p.Release(uint16(tag))
	}
	return p
}

// Empty reports whether every tag is in use.
func (p *Pool) Empty() bool { return p.free.Len() == 0 }

// Take returns a free tag. The pool must not be Empty.
func (p *Pool) Take() uint16 { return p.free.Pop() }

// Release frees a tag that Take returned.
func (p *Pool) Release(tag uint16) { p.free.Push(tag) }
