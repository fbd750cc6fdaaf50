package mem

import (
	"runtime"
	"unsafe"

	"github.com/kvdsim/kvdsim/hw"
)

const (
	// smallArena is how much an arena takes from the Go heap before it turns to blocks.
	smallArena = 1 * hw.MiB
	// hugePage is the size of an arena's blocks.
	hugePage = 2 * hw.MiB
)

// arena gives out zeroed memory for values that hold no pointers, and takes it back all at once.
//
// A large one lies in Blocks. On the Go heap, its small pages would cost a fault each and miss the
// TLB, and the collector would let as much garbage pile up beside it.
type arena struct {
	blocks []*Block
	left   []byte
	given  hw.Bytes
}

// newIn returns a zero value, whose size must be a multiple of a line's and at most a huge page's.
func newIn[T any](a *arena) *T {
	var zero *T
	size := int(unsafe.Sizeof(*zero))
	a.given += hw.Bytes(size)
	if a.given <= smallArena {
		return new(T)
	}
	if len(a.left) < size {
		block := collectedBlock(hugePage)
		if block == nil {
			return new(T)
		}
		a.blocks, a.left = append(a.blocks, block), block.Bytes
	}
	value := (*T)(unsafe.Pointer(&a.left[0]))
	a.left = a.left[size:]
	return value
}

func (a *arena) free() {
	for _, block := range a.blocks {
		block.Free()
	}
	*a = arena{}
}

// collectedBlock returns a block that goes with its last reference, if nobody frees it
// before. It returns nil if the system has none to give; the Go heap may still have room.
func collectedBlock(size hw.Bytes) *Block {
	block, err := NewBlock(size)
	if err != nil {
		return nil
	}
	block.cleanup = runtime.AddCleanup(block, release, block.Bytes)
	return block
}
