package slab

import (
	"math/rand/v2"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
)

func TestTakeFailsOnlyWhenNoAlignedRunIsFree(t *testing.T) {
	const units = 64
	rng := rand.New(rand.NewPCG(1, 1))
	p := NewPools(units * Unit)
	var used uint64 // a bit per unit
	bitsOf := func(class int, pointer uint32) uint64 { return (1<<(1<<class) - 1) << pointer }
	var held [][2]int
	for range 20000 {
		if i := rng.IntN(len(held) + 12); i < len(held) {
			class, pointer := held[i][0], uint32(held[i][1])
			p.Put(class, pointer)
			used &^= bitsOf(class, pointer)
			held[i], held = held[len(held)-1], held[:len(held)-1]
			continue
		}
		class := rng.IntN(Classes)
		pointer, ok := p.Take(class)
		for at := uint32(0); !ok && at < units; at += 1 << class {
			if used&bitsOf(class, at) == 0 {
				t.Fatalf("class %d was refused, though unit %d starts a free run", class, at)
			}
		}
		if ok {
			if used&bitsOf(class, pointer) != 0 || pointer%(1<<class) != 0 || pointer >= units {
				t.Fatalf("the slab of class %d at %d is in use, misaligned or outside", class, pointer)
			}
			used, held = used|bitsOf(class, pointer), append(held, [2]int{class, int(pointer)})
		}
	}
}

func TestPointersReachOnly64GiB(t *testing.T) {
	if area := NewPools(1024 * hw.GiB).Area(); area != 64*hw.GiB {
		t.Errorf("the area is %v", area)
	}
}
