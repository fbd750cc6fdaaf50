package host

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/random"
)

// run is the bytes that stay together when a scaled store is spread out, as a largest slab does.
const run = 512

// spread is the factor by which a store was scaled down. The host's cache and its
// IOMMU see addresses spread out again, over as many pages as the design's store has.
type spread uint64

func (s spread) of(addr uint64) uint64 { return addr/run*run*uint64(s) + addr%run }

// unfolding gives each request to a scaled store an address in the full one. A line there stands for
// many lines, so each visit to it goes to one of those, drawn anew. The IOTLB then misses as at full size.
type unfolding struct {
	*board.Folding
	spread   spread
	requests uint32
	visits   [1 << 16]visit // by a hash of the run
}

// visit is the requests of one operation to one run: its reads, and the writes to what it has read.
type visit struct {
	run   uint64
	began uint32 // as a count of requests
	lines uint8  // a bit for each that it has touched
}

const (
	// A visit's reads come within readsSpan requests of its first, and its writes within writesSpan.
	readsSpan, writesSpan = 64, 4096
	// blocks is how many parts of the store keep their places, so that an unused part stays unused.
	blocks = 64
	// stride is a prime above any scale, so its multiples reach every copy.
	stride = 2654435761
)

func (u *unfolding) of(addr uint64, write bool) uint64 {
	size, scale := uint64(u.Size), uint64(u.spread)
	if addr >= size {
		return u.spread.of(addr)
	}
	hash, copies := random.Mix(addr/run), scale
	if few, ok := u.StandsFor[addr/hw.LineSize]; ok {
		copies = few
	}
	drawn := random.Mix(hash+uint64(u.visit(addr, hash, write))) % copies

	// The full store has scale copies of each block, end to end.
	length := max(size/blocks/run, 1) * run
	start := addr / length * length
	length = min(length, size-start)
	return start*scale + (hash%scale+drawn*stride)%scale*length + addr - start
}

// visit returns when the visit began that a request belongs to.
func (u *unfolding) visit(addr, hash uint64, write bool) uint32 {
	u.requests++
	v, line := &u.visits[hash%uint64(len(u.visits))], uint8(1)<<(addr%run/hw.LineSize)
	age, touched := u.requests-v.began, v.lines&line != 0
	goesOn := !touched && age < readsSpan || touched && write && age < writesSpan
	if v.run != addr/run || !goesOn {
		*v = visit{run: addr / run, began: u.requests}
	}
	v.lines |= line
	return v.began
}
