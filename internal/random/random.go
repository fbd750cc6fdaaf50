// Package random gives every block its own repeatable stream of random numbers.
package random

import (
	"math"
	"math/bits"
)

// Stream is a SplitMix64 generator (Steele, Lea and Flood, 2014). Unlike
// math/rand's it inlines, and its sequence can't change with the Go version.
type Stream struct {
	state uint64
}

// New returns the stream that a seed gives one user. Streams of different
// names are independent, so a change in one block leaves the others' draws alone.
func New(seed uint64, name string) Stream {
	state := Mix(seed)
	for _, c := range []byte(name) {
		state = Mix(state + Golden + uint64(c))
	}
	return Stream{state}
}

// Golden is 2^64 over the golden ratio. Multiplying by it spreads neighbouring numbers far apart.
const Golden = 0x9e3779b97f4a7c15

// Mix scrambles x, one to one.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Below maps a uniform 64-bit x to a uniform number below n.
func Below(x, n uint64) uint64 {
	hi, _ := bits.Mul64(x, n)
	return hi
}

// Uint64 returns 64 random bits.
func (r *Stream) Uint64() uint64 {
	r.state += Golden
	return Mix(r.state)
}

// Below returns a number from 0 to n-1.
func (r *Stream) Below(n uint64) uint64 { return Below(r.Uint64(), n) }

// Float returns a number in [0, 1).
func (r *Stream) Float() float64 { return float64(int64(r.Uint64()>>11)) / (1 << 53) }

// Exp returns an exponential variate of mean 1.
func (r *Stream) Exp() float64 { return -math.Log(1 - r.Float()) }
