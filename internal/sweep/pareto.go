package sweep

import (
	"math"
	"slices"
)

// front returns those of the candidates that no other beats, which is to be at
// least as high in every score and higher in one. The best by the first score
// comes first. A candidate with a NaN has no place.
func front(candidates []int, scores func(int) []float64) []int {
	type entry struct {
		id     int
		scores []float64
	}
	var entries []entry
	for _, id := range candidates {
		if s := scores(id); !slices.ContainsFunc(s, math.IsNaN) {
			entries = append(entries, entry{id, s})
		}
	}
	// In this order only an earlier entry can beat a later one.
	slices.SortStableFunc(entries, func(a, b entry) int { return slices.Compare(b.scores, a.scores) })
	var best []int
	var distinct [][]float64
	for _, e := range entries {
		if n := len(distinct); n == 0 || !slices.Equal(distinct[n-1], e.scores) {
			if slices.ContainsFunc(distinct, func(other []float64) bool { return covers(other, e.scores) }) {
				continue
			}
			distinct = append(distinct, e.scores)
		}
		best = append(best, e.id)
	}
	return best
}

func covers(a, b []float64) bool {
	for i := range a {
		if a[i] < b[i] {
			return false
		}
	}
	return true
}
