package mem

import (
	"unsafe"

	"github.com/kvdsim/kvdsim/hw"
)

// Prefetcher hides the host's cache and TLB misses; it changes no result. It
// collects the places that will be used soon, and touches them all in one burst
// when one of them is. The CPU overlaps the misses of a burst, where it stalls on
// a lone prefetch instruction that misses the TLB.
type Prefetcher struct {
	count   uint
	trickle bool           // the last burst was too small to overlap much, so a lone prefetch is the better bet
	sink    byte           // keeps the loads from being optimised away
	marks   [1 << 6]uint64 // a bit for each pending place, by its line
	pending [64]*byte
}

func (f *Prefetcher) mark(p unsafe.Pointer) (word *uint64, bit uint64) {
	line := uintptr(p) / hw.LineSize
	return &f.marks[line/64%uintptr(len(f.marks))], 1 << (line % 64)
}

// Expect says that *p will be used soon.
func Expect[T any](f *Prefetcher, p *T) {
	if f.count == uint(len(f.pending)) {
		f.burst()
	}
	word, bit := f.mark(unsafe.Pointer(p))
	*word |= bit
	f.pending[f.count%uint(len(f.pending))] = (*byte)(unsafe.Pointer(p))
	f.count++
	if f.trickle {
		prefetch(unsafe.Pointer(p))
	}
}

// Use says that *p is used now, whether or not it was expected.
func Use[T any](f *Prefetcher, p *T) {
	if word, bit := f.mark(unsafe.Pointer(p)); *word&bit != 0 {
		f.burst()
	}
}

func (f *Prefetcher) burst() {
	var sum byte
	for _, p := range f.pending[:f.count] {
		sum += *p
	}
	f.sink, f.count, f.trickle = sum, 0, f.count <= 4
	clear(f.marks[:])
}
