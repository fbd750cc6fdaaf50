package workload

import (
	"math"
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/random"
)

// Zipf draws ranks from 0 to n-1, rank r with weight (r+1)^-skew. It is exact,
// takes any skew from 0 up, and needs a few thousand table entries for any n.
//
// Ranks fall into bins, each 1/64 as wide as its first rank is high. Walker's
// alias method picks a bin as if all its ranks weighed as much as the first,
// and a rejection step puts that right. It needs a power in under 2% of draws,
// where rejection-inversion needs a logarithm and an exponential in each.
type Zipf struct {
	skew float64
	bins []zipfBin
}

type zipfBin struct {
	first, width uint64 // first counts from 1
	keep         uint64 // below this, a draw stays in the bin, else it goes to alias
	sure         uint32 // below this, a draw is accepted whatever its rank
	alias        uint32
}

// NewZipf returns a sampler for n ranks, at least 1.
func NewZipf(n uint64, skew float64) *Zipf {
	z := &Zipf{skew: skew}
	var weights []float64
	for first := uint64(1); first <= n; {
		width := min(max(first/64, 1), n-first+1)
		least := math.Pow(float64(first)/float64(first+width-1), skew)
		z.bins = append(z.bins, zipfBin{first: first, width: width, sure: uint32(least * math.MaxUint32)})
		weights = append(weights, float64(width)*math.Pow(float64(first), -skew))
		first += width
	}
	z.pairBins(weights)
	return z
}

// pairBins builds the alias table by Vose's method.
func (z *Zipf) pairBins(weights []float64) {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	var light, heavy []uint32
	place := func(i uint32) {
		if weights[i] < 1 {
			light = append(light, i)
		} else {
			heavy = append(heavy, i)
		}
	}
	for i := range uint32(len(weights)) {
		weights[i] *= float64(len(weights)) / total
		z.bins[i].alias = i
		place(i)
	}
	for len(light) > 0 && len(heavy) > 0 {
		l, h := light[len(light)-1], heavy[len(heavy)-1]
		light, heavy = light[:len(light)-1], heavy[:len(heavy)-1]
		z.bins[l].keep, z.bins[l].alias = uint64(weights[l]*(1<<63))<<1, h
		weights[h] -= 1 - weights[l]
		place(h)
	}
}

// Draw returns a rank.
func (z *Zipf) Draw(rng *random.Stream) uint64 {
	for {
		i, rest := bits.Mul64(rng.Uint64(), uint64(len(z.bins)))
		alias := uint64(z.bins[i].alias)
		if rest >= z.bins[i].keep {
			i = alias
		}
		bin := &z.bins[i]
		rank := bin.first + rng.Below(bin.width)
		coin := uint32(rng.Uint64())
		if coin <= bin.sure || float64(coin) < math.Pow(float64(bin.first)/float64(rank), z.skew)*(1<<32) {
			return rank - 1
		}
	}
}
