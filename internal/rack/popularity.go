package rack

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/random"
)

// popularity maps ranks to keys. It starts as the identity; homes are hashed, so
// that favours no server. Shifts change only this map (SwitchKV section 4.4).
type popularity struct {
	keys   uint64
	offset uint64
	// top and cold hold the ranks that random shifts have touched.
	top  []uint64
	cold map[uint64]uint64
	rng  random.Stream
}

func (p *popularity) key(rank uint64) uint64 {
	if p.top == nil {
		rank += p.offset
		if rank >= p.keys {
			rank -= p.keys
		}
		return rank
	}
	if rank < uint64(len(p.top)) {
		return p.top[rank]
	}
	if key, ok := p.cold[rank]; ok {
		return key
	}
	return rank
}

func (p *popularity) shift(s *Shift) {
	n := uint64(s.Keys) % p.keys
	switch s.Pattern {
	case "hot-in":
		p.offset = (p.offset + p.keys - n) % p.keys
	case "hot-out":
		p.offset = (p.offset + n) % p.keys
	case "random":
		p.swapRandom(uint64(s.Keys), uint64(s.Top))
	}
}

// swapRandom makes n different keys of the top trade places with keys below it.
func (p *popularity) swapRandom(n, top uint64) {
	if p.top == nil {
		p.top, p.cold = make([]uint64, top), map[uint64]uint64{}
		for i := range p.top {
			p.top[i] = uint64(i)
		}
	}
	for rank := uint64(0); n > 0; rank++ {
		if p.rng.Below(top-rank) < n {
			other := top + p.rng.Below(p.keys-top)
			p.top[rank], p.cold[other] = p.key(other), p.top[rank]
			n--
		}
	}
}

// bisected returns what the sampler in the Pegasus authors' client returns where
// an exact one returns rank. It bisects the cumulative table, but moves the upper
// bound to one below the probe, and returns the last position probed.
func bisected(rank, keys uint64) uint64 {
	var probe int64
	for low, high := int64(0), int64(keys); low < high; {
		probe = (low + high) / 2
		if int64(rank) > probe {
			low = probe + 1
		} else {
			high = probe - 1
		}
	}
	return uint64(probe)
}

// ZipfShare returns the share of a Zipf distribution's draws that go to its top ranks.
func ZipfShare(top, keys uint64, skew float64) float64 {
	return harmonic(top, skew) / harmonic(keys, skew)
}

// harmonic returns the sum of r^-skew for r from 1 to n. Past the first terms,
// the midpoint rule is good to nine digits.
func harmonic(n uint64, skew float64) float64 {
	const exact = 2000
	sum := 0.0
	for r := range min(n, exact) {
		sum += math.Pow(float64(r+1), -skew)
	}
	if n <= exact {
		return sum
	}
	from, span := exact+0.5, math.Log((float64(n)+0.5)/(exact+0.5))
	if skew == 1 {
		return sum + span
	}
	return sum + math.Pow(from, 1-skew)*math.Expm1((1-skew)*span)/(1-skew)
}
