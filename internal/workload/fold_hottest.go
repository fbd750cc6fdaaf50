package workload

import "math"

// Hottest calls visit for each of the first n folded ranks, with the stretch of
// full-size ranks, counted from 0, that Draw folds onto it.
func (f *Folded) Hottest(n uint64, visit func(rank uint64, from, to float64)) {
	k := float64(f.hot)
	start := func(rank uint64) float64 {
		switch {
		case rank <= f.hot:
			return float64(rank)
		case rank < f.coldStart:
			return k * math.Exp(float64(rank-f.hot)/k)
		}
		return float64(f.warm) + float64(rank-f.coldStart)/f.coldPerRank
	}
	for rank := range n {
		visit(rank, start(rank), start(rank+1))
	}
}
