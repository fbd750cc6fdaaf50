package mem

import (
	"fmt"
	"runtime"
	"unsafe"

	"github.com/kvdsim/kvdsim/hw"
)

// Block is a large zeroed array. Where the system allows, it lies outside the
// Go heap and on huge pages: the collector does not count it, and running
// out of memory is an error, not a crash.
type Block struct {
	Bytes []byte
	// cleanup is set if the collector is to release a block that nobody frees.
	cleanup runtime.Cleanup
}

// NewBlock returns a block, which the caller must Free.
func NewBlock(size hw.Bytes) (*Block, error) {
	if size == 0 {
		return &Block{}, nil
	}
	b, err := allocate(int(size))
	if err != nil {
		return nil, fmt.Errorf("this machine can't give the model %d MiB of memory (%w); use fewer keys, by a higher sim.scale or a shorter trace", size/hw.MiB, err)
	}
	return &Block{Bytes: b}, nil
}

// NewArray returns a block as n values of a type that holds no pointers.
func NewArray[T any](n uint64) ([]T, *Block, error) {
	var one T
	b, err := NewBlock(hw.Bytes(n) * hw.Bytes(unsafe.Sizeof(one)))
	if err != nil || n == 0 {
		return nil, b, err
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&b.Bytes[0])), n), b, nil
}

// Free returns the memory. Every slice of it is then invalid. A nil block is fine.
func (b *Block) Free() {
	if b != nil && b.Bytes != nil {
		b.cleanup.Stop()
		release(b.Bytes)
		b.Bytes = nil
	}
}

// unlimited stands for a limit that is not known.
const unlimited = 1 << 60

// Numbers returns aligned bytes as 32-bit numbers.
func Numbers(b []byte) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/4)
}
