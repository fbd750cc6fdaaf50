package slab

import (
	"slices"

	"github.com/kvdsim/kvdsim/hw"
)

const largest = Classes - 1

// Pools holds the host's free slabs: a stack of pointers per size. It has no clock.
type Pools struct {
	stacks [Classes][]uint32
	// The largest slabs from fresh to end have never been used. They count as the
	// bottom of their stack, so that an empty 32 GiB area costs nothing.
	fresh, end uint64
	// unmerged is set while a merge might find neighbours.
	unmerged bool
}

// NewPools returns the pools of an unused slab area. What a pointer can't reach stays unused.
func NewPools(area hw.Bytes) *Pools {
	return &Pools{end: min(uint64(area)/Largest<<largest, 1<<PointerBits)}
}

// Clone returns an independent copy.
func (p *Pools) Clone() *Pools {
	c := *p
	for class, stack := range p.stacks {
		c.stacks[class] = slices.Clone(stack)
	}
	return &c
}

// Len returns the number of free slabs of a class.
func (p *Pools) Len(class int) int {
	if class == largest {
		return len(p.stacks[class]) + int((p.end-p.fresh)>>largest)
	}
	return len(p.stacks[class])
}

// Area returns the bytes of all slabs, free or not.
func (p *Pools) Area() hw.Bytes { return hw.Bytes(p.end * Unit) }

// FreeBytes returns the bytes of the free slabs.
func (p *Pools) FreeBytes() hw.Bytes {
	var sum hw.Bytes
	for class := range Classes {
		sum += hw.Bytes(p.Len(class) * Size(class))
	}
	return sum
}

// Each calls visit with every free slab.
func (p *Pools) Each(visit func(class int, pointer uint32)) {
	for class, stack := range p.stacks {
		for _, pointer := range stack {
			visit(class, pointer)
		}
	}
	for pointer := p.fresh; pointer < p.end; pointer += 1 << largest {
		visit(largest, uint32(pointer))
	}
}

// Put adds a free slab.
func (p *Pools) Put(class int, pointer uint32) {
	p.stacks[class] = append(p.stacks[class], pointer)
	p.unmerged = p.unmerged || class < largest
}

// Pop removes a free slab. There must be one.
func (p *Pools) Pop(class int) uint32 {
	stack := p.stacks[class]
	if len(stack) == 0 {
		p.fresh += 1 << largest
		return uint32(p.fresh - 1<<largest)
	}
	p.stacks[class] = stack[:len(stack)-1]
	return stack[len(stack)-1]
}

// Take removes a free slab, splitting and merging as it must. It fails only if
// no free bytes make up a slab of that class.
func (p *Pools) Take(class int) (pointer uint32, ok bool) {
	if p.Available(class) == 0 {
		p.Merge()
	}
	if p.Len(class) == 0 && p.Split(class, 1) == 0 {
		return 0, false
	}
	return p.Pop(class), true
}

// Available returns how many slabs of a class there could be without a merge.
func (p *Pools) Available(class int) int {
	n := 0
	for larger := class; larger <= largest; larger++ {
		n += p.Len(larger) << (larger - class)
	}
	return n
}

// Split cuts up larger slabs, the smallest first, until the class has want. It
// returns how many it cut.
func (p *Pools) Split(class, want int) int {
	cut := 0
	for larger := class + 1; larger <= largest; larger++ {
		for ; p.Len(class) < want && p.Len(larger) > 0; cut++ {
			first := p.Pop(larger)
			for i := 1<<(larger-class) - 1; i >= 0; i-- {
				p.Put(class, first+uint32(i)<<class)
			}
		}
	}
	return cut
}

// MergeWork returns how many slabs a merge would examine.
func (p *Pools) MergeWork() int {
	n := 0
	if p.unmerged {
		for _, stack := range p.stacks[:largest] {
			n += len(stack)
		}
	}
	return n
}

// Merge sorts each stack and joins the halves of larger slabs. It returns how many pairs it joined.
func (p *Pools) Merge() int {
	if !p.unmerged {
		return 0
	}
	joined := 0
	for class := range largest {
		stack := p.stacks[class]
		slices.Sort(stack)
		kept, size := stack[:0], uint32(1)<<class
		for i := 0; i < len(stack); i++ {
			if stack[i]&size == 0 && i+1 < len(stack) && stack[i+1] == stack[i]+size {
				p.Put(class+1, stack[i])
				joined++
				i++
			} else {
				kept = append(kept, stack[i])
			}
		}
		p.stacks[class] = kept
	}
	p.unmerged = false
	return joined
}
