package footprint

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/workload"
)

// WriteShare returns the share of a synthetic workload's operations that write a value.
func WriteShare(w *workload.Config) float64 { return w.Put + w.Update + w.Insert + w.ReadModifyWrite }

// Distinct returns about how many of its keys a synthetic workload meets in so many draws. It
// takes a distribution that has no skew for a uniform one, which meets the most.
func Distinct(w *workload.Config, keys, draws float64) float64 {
	skew := 0.0
	if w.Distribution == "zipf" || w.Distribution == "scrambled" || w.Distribution == "latest" {
		skew = w.Skew
	}
	// The ranks are taken in bands, within each of which the keys are about equally likely.
	bands := func(visit func(count, weight float64)) {
		for from := 0.0; from < keys; {
			to := min(math.Ceil(1.1*from+1), keys)
			visit(to-from, math.Pow((from+to+1)/2, -skew))
			from = to
		}
	}
	var total, distinct float64
	bands(func(count, weight float64) { total += count * weight })
	bands(func(count, weight float64) { distinct -= count * math.Expm1(-draws*weight/total) })
	return distinct
}
