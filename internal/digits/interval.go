package digits

import (
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Interval returns the mean of two or more samples, and half the width of its 95% confidence interval.
func Interval(samples []float64) (mean, margin float64) {
	n := float64(len(samples))
	mean, deviation := stat.MeanStdDev(samples, nil)
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)
}
