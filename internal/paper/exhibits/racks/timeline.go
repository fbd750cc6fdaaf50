package racks

import (
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/results"
)

// stretch is a stretch of a timeline.
type stretch []rack.Step

// span returns the steps that end after from and by to, in seconds.
func span(r *results.Result, from, to float64) stretch {
	const slack = 1e-6
	return slices.DeleteFunc(slices.Clone(r.Timeline), func(s rack.Step) bool { return s.Seconds <= from+slack || s.Seconds > to+slack })
}

func (steps stretch) mean() float64 {
	sum := 0.0
	for _, s := range steps {
		sum += s.ThroughputMops
	}
	return sum / float64(len(steps))
}

// lowest returns the least mean of n steps in a row, counted off from the first.
func (steps stretch) lowest(n int) float64 {
	least := math.Inf(1)
	for part := range slices.Chunk(steps, n) {
		least = min(least, part.mean())
	}
	return least
}

// lastBad returns how long after start the last bad step ends, or 0.
func (steps stretch) lastBad(start float64, bad func(rack.Step) bool) float64 {
	for _, s := range slices.Backward(steps) {
		if bad(s) {
			return s.Seconds - start
		}
	}
	return 0
}
