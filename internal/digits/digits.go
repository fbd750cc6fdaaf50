// Package digits rounds the figures of a result, and says how well they are known.
package digits

import "math"

// Round keeps six significant digits, and all those before the point: more would only be noise in a result.
func Round(v float64) float64 {
	if v == 0 {
		return 0
	}
	scale := math.Pow10(max(5-int(math.Floor(math.Log10(math.Abs(v)))), 0))
	return math.Round(v*scale) / scale
}
