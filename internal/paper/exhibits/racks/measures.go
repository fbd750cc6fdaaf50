package racks

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/results"
)

// add adds one paper's exhibits.
func add(group string, list ...*paper.Exhibit) {
	for _, e := range list {
		e.Groups, e.Class = []string{"racks", group}, paper.Racks
	}
	Collection.Add(list...)
}

// A measure gives a point from its x.
type measure = func(l *paper.Lab, x string) float64

// ratio returns the measure times × the throughput of a over that of b.
func ratio(a, b paper.Run, times float64) measure {
	return func(l *paper.Lab, x string) float64 {
		r := l.RunAll(a.At(x), b.At(x))
		return times * r[0].ThroughputMops / r[1].ThroughputMops
	}
}

// throughputCurve returns the curve of a run's throughput at each x.
func throughputCurve(series, xName string, run paper.Run, xs ...string) paper.Curve {
	return paper.Curve{Series: series, XName: xName, YName: "throughput", Unit: "MQPS", More: xs, Run: run, Field: "throughput_mops"}
}

// mops returns a run's throughput at each x.
func mops(l *paper.Lab, run paper.Run, xs ...string) []float64 {
	return paper.Each(l, xs, func(l *paper.Lab, x string) float64 { return l.Run(run.At(x)).ThroughputMops })
}

func figures(values ...float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprintf("%.3g", v)
		if math.Abs(v) >= 1000 {
			texts[i] = fmt.Sprintf("%.0f", v)
		}
	}
	return strings.Join(texts, ", ")
}

func rising(values []float64) bool { return slices.IsSorted(values) }

func falling(values []float64) bool {
	values = slices.Clone(values)
	slices.Reverse(values)
	return slices.IsSorted(values)
}

// plotted returns the curve of a series that was read from a plot of throughput.
func plotted(series string, run paper.Run, class paper.Class) paper.Curve {
	return paper.Curve{Series: series, YName: "throughput_mops", Run: run, Field: "throughput_mops", Class: class}
}

// atServers returns the curve of the part of a run's throughput that its servers answered.
func atServers(series string, run paper.Run, class paper.Class) paper.Curve {
	return paper.Curve{Series: series, YName: "throughput_mops", Class: class, Derive: func(l *paper.Lab, x string) float64 {
		return serversMops(l.Run(run.At(x)))
	}}
}

func serversMops(r *results.Result) float64 {
	return r.ThroughputMops * (1 - r.CacheHitRatio*float64(r.OpCounts["get"])/float64(r.Ops))
}

// markY labels the points of one y_name.
func markY(yName string, is paper.Evidence, why string, points ...string) paper.Label {
	return paper.Label{Points: points, YName: yName, Is: is, Why: why}
}

// The reasons that several exhibits' labels share.
const (
	sumOfServers = "It is the servers' rate times their number."
	sameRun      = "It is a part of the same measurement as the total."
)
