package paper

import (
	"fmt"
	"math"
	"strconv"
)

// Finite reports whether v is a value: neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Number reads an x. One that is no number is NaN.
func Number(x string) float64 {
	v, err := strconv.ParseFloat(x, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// Percent writes a share to a tenth of a percent, as "12.5%". No value gives "".
func Percent(share float64) string {
	if !Finite(share) {
		return ""
	}
	return strconv.FormatFloat(math.Round(1000*share)/10, 'f', -1, 64) + "%"
}

// SignedPercent writes an error with its sign, as "+12.5%". No value gives "".
func SignedPercent(share float64) string {
	if !Finite(share) {
		return ""
	}
	const roundsToZero = 0.0005
	if math.Abs(share) < roundsToZero {
		return "0.0%"
	}
	return fmt.Sprintf("%+.1f%%", 100*share)
}

// Near reports whether v is within a relative tolerance of want.
func Near(v, want, tolerance float64) bool { return math.Abs(v/want-1) <= tolerance }
