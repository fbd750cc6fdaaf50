package hw

import (
	"math"
	"math/bits"
)

// Rand is a SplitMix64 generator (Steele, Lea and Flood, 2014). Unlike
// math/rand's it inlines, and its sequence can't change with the Go version.
type Rand struct {
	state uint64
}

// NewRand returns the stream that a seed gives one user. Streams of different
// names are independent, so a change in one block leaves the others' draws alone.
func NewRand(seed uint64, name string) Rand {
	state := Mix(seed)
	for _, c := range []byte(name) {
		state = Mix(state + golden + uint64(c))
	}
	return Rand{state}
}

const golden = 0x9e3779b97f4a7c15

// Mix scrambles x, one to one.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Scale maps a uniform 64-bit x to a uniform number below n.
func Scale(x, n uint64) uint64 {
	hi, _ := bits.Mul64(x, n)
	return hi
}

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 {
	r.state += golden
	return Mix(r.state)
}

// Below returns a number from 0 to n-1.
func (r *Rand) Below(n uint64) uint64 { return Scale(r.Uint64(), n) }

// Float returns a number in [0, 1).
func (r *Rand) Float() float64 { return float64(int64(r.Uint64()>>11)) / (1 << 53) }

// Exp returns an exponential variate of mean 1.
func (r *Rand) Exp() float64 { return -math.Log(1 - r.Float()) }
