package paper

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/report"
)

// This file holds what the exhibits of the three rack papers share.

// registerRacks registers one paper's exhibits.
func registerRacks(group string, list ...*Exhibit) {
	for _, e := range list {
		e.Groups, e.Class = []string{"racks", group}, Racks
	}
	register(list...)
}

// A rackMeasure gives a point from its x.
type rackMeasure = func(l *Lab, x string) float64

// rackRatio returns the measure times × the throughput of a over that of b.
func rackRatio(a, b Run, times float64) rackMeasure {
	return func(l *Lab, x string) float64 {
		r := l.RunAll(a.at(x), b.at(x))
		return times * r[0].ThroughputMops / r[1].ThroughputMops
	}
}

// rackThroughput returns the curve of a run's throughput at each x.
func rackThroughput(series, xName string, run Run, xs ...string) Curve {
	return Curve{Series: series, XName: xName, YName: "throughput", Unit: "MQPS", More: xs, Run: run, Field: "throughput_mops"}
}

// rackMops returns a run's throughput at each x.
func rackMops(l *Lab, run Run, xs ...string) []float64 {
	return Each(l, xs, func(l *Lab, x string) float64 { return l.Run(run.at(x)).ThroughputMops })
}

func rackFigures(values ...float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprintf("%.3g", v)
		if math.Abs(v) >= 1000 {
			texts[i] = fmt.Sprintf("%.0f", v)
		}
	}
	return strings.Join(texts, ", ")
}

func rackRising(values []float64) bool { return slices.IsSorted(values) }

func rackFalling(values []float64) bool {
	values = slices.Clone(values)
	slices.Reverse(values)
	return slices.IsSorted(values)
}

// rackSteps is a stretch of a timeline.
type rackSteps []rack.Step

// rackSpan returns the steps that end after from and by to, in seconds.
func rackSpan(r *bench.Result, from, to float64) rackSteps {
	const slack = 1e-6
	return slices.DeleteFunc(slices.Clone(r.Timeline), func(s rack.Step) bool { return s.Seconds <= from+slack || s.Seconds > to+slack })
}

func (steps rackSteps) mean() float64 {
	sum := 0.0
	for _, s := range steps {
		sum += s.ThroughputMops
	}
	return sum / float64(len(steps))
}

// lowest returns the least mean of n steps in a row, counted off from the first.
func (steps rackSteps) lowest(n int) float64 {
	least := math.Inf(1)
	for part := range slices.Chunk(steps, n) {
		least = min(least, part.mean())
	}
	return least
}

// lastBad returns how long after start the last bad step ends, or 0.
func (steps rackSteps) lastBad(start float64, bad func(rack.Step) bool) float64 {
	for _, s := range slices.Backward(steps) {
		if bad(s) {
			return s.Seconds - start
		}
	}
	return 0
}

// rackSeries is one named run of a chart.
type rackSeries struct {
	name string
	run  Run
}

// rackChart returns a Report that adds a chart with a line for each run.
func rackChart(x, y report.Axis, line func(*bench.Result) []report.Point, all ...rackSeries) func(*Lab, *Outcome, *report.Section) []report.Section {
	return func(l *Lab, _ *Outcome, own *report.Section) []report.Section {
		chart := report.XY{X: x, Y: y}
		for i, s := range all {
			chart.Series = append(chart.Series, report.Series{Name: s.name, Color: i, Shape: report.Line, Points: line(l.Run(s.run))})
			own.Commands = append(own.Commands, l.Command(s.run))
		}
		own.Charts = slices.Insert(own.Charts, 0, report.Chart(chart))
		return nil
	}
}

// rackTimelines draws each run's throughput over time.
func rackTimelines(all ...rackSeries) func(*Lab, *Outcome, *report.Section) []report.Section {
	return rackChart(report.Axis{Label: "time (s)"}, report.Axis{Label: "throughput, scaled back to full rate (MQPS)", FromZero: true},
		func(r *bench.Result) (points []report.Point) {
			for _, s := range r.Timeline {
				points = append(points, report.Point{X: s.Seconds, Y: s.ThroughputMops})
			}
			return points
		}, all...)
}

// rackPlacementNote reports the spread over placements of a run without a cache.
func rackPlacementNote(run Run) func(*Lab, *Outcome, *report.Section) []report.Section {
	return func(l *Lab, _ *Outcome, own *report.Section) []report.Section {
		r := l.Run(run)
		s := r.BusiestShare
		own.Notes = append(own.Notes, fmt.Sprintf("At Zipf %g with plain hashing, the busiest server gets from %s to %s of the requests over %d placements of the keys. The median one, at %s, is simulated.",
			r.Config.Workload.Skew, percent(s.Min), percent(s.Max), r.Config.Rack.Placements, percent(s.Median)))
		return nil
	}
}
