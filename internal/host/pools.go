package host

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/hw"
)

const largest = hw.SlabClasses - 1

// Pools holds the host's free slabs: a stack of pointers per size. It has no clock.
type Pools struct {
	stacks [hw.SlabClasses][]uint32
	// The largest slabs from fresh to end have never been used. They count as the
	// bottom of their stack, so that an empty 32 GiB area costs nothing.
	fresh, end uint64
	// unmerged is set while a merge might find neighbours.
	unmerged bool
}

// NewPools returns the pools of an unused slab area. What a pointer can't reach stays unused.
func NewPools(area hw.Bytes) *Pools {
	return &Pools{end: min(uint64(area)/hw.LargestSlab<<largest, 1<<hw.SlabPointerBits)}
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
func (p *Pools) Area() hw.Bytes { return hw.Bytes(p.end * hw.SlabUnit) }

// FreeBytes returns the bytes of the free slabs.
func (p *Pools) FreeBytes() hw.Bytes {
	var sum hw.Bytes
	for class := range hw.SlabClasses {
		sum += hw.Bytes(p.Len(class) * hw.SlabSize(class))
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

// pop removes a free slab. There must be one.
func (p *Pools) pop(class int) uint32 {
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
	if p.available(class) == 0 {
		p.merge()
	}
	if p.Len(class) == 0 && p.split(class, 1) == 0 {
		return 0, false
	}
	return p.pop(class), true
}

// available returns how many slabs of a class there could be without a merge.
func (p *Pools) available(class int) int {
	n := 0
	for larger := class; larger <= largest; larger++ {
		n += p.Len(larger) << (larger - class)
	}
	return n
}

// split cuts up larger slabs, the smallest first, until the class has want. It
// returns how many it cut.
func (p *Pools) split(class, want int) int {
	cut := 0
	for larger := class + 1; larger <= largest; larger++ {
		for ; p.Len(class) < want && p.Len(larger) > 0; cut++ {
			first := p.pop(larger)
			for i := 1<<(larger-class) - 1; i >= 0; i-- {
				p.Put(class, first+uint32(i)<<class)
			}
		}
	}
	return cut
}

// mergeWork returns how many slabs a merge would examine.
func (p *Pools) mergeWork() int {
	n := 0
	if p.unmerged {
		for _, stack := range p.stacks[:largest] {
			n += len(stack)
		}
	}
	return n
}

// merge sorts each stack and joins the halves of larger slabs. It returns how many pairs it joined.
func (p *Pools) merge() int {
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
