package workload

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/random"
)

// Shuffle is a seeded permutation of 0 to n-1 that needs no table. It maps
// ranks to keys, so that the hot keys are not the first to be stored.
type Shuffle struct {
	n, mask uint64
	shift   uint8
	offsets [2]uint64
}

// NewShuffle returns the permutation that seed picks.
func NewShuffle(n, seed uint64) Shuffle {
	width := bits.Len64(n - 1)
	rng := random.New(seed, "shuffle")
	return Shuffle{n: n, mask: 1<<width - 1, shift: uint8(width/2 + 1), offsets: [2]uint64{rng.Uint64(), rng.Uint64()}}
}

// At returns the image of x, which is below n. Each step permutes the next
// power of two; repeating until the result is below n permutes n.
func (s *Shuffle) At(x uint64) uint64 {
	for {
		x = (x + s.offsets[0]) * 0xbf58476d1ce4e5b9 & s.mask
		x ^= x >> (s.shift & 63)
		x = (x + s.offsets[1]) * 0x94d049bb133111eb & s.mask
		x ^= x >> (s.shift & 63)
		if x < s.n {
			return x
		}
	}
}
