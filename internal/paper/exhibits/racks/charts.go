package racks

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
)

// namedRun is one named run of a chart.
type namedRun struct {
	name string
	run  paper.Run
}

// A reporter is an Exhibit.Report.
type reporter = func(*paper.Lab, *paper.Outcome, *report.Section) []report.Section

// lineChart returns a Report that adds a chart with a line for each run.
func lineChart(x, y report.Axis, line func(*results.Result) []report.Point, all ...namedRun) reporter {
	return func(l *paper.Lab, _ *paper.Outcome, own *report.Section) []report.Section {
		chart := report.XY{X: x, Y: y}
		for i, s := range all {
			chart.Series = append(chart.Series, report.Series{Name: s.name, Color: i, Shape: report.Line, Points: line(l.Run(s.run))})
			own.Commands = append(own.Commands, l.Command(s.run))
		}
		own.Charts = slices.Insert(own.Charts, 0, report.Chart(chart))
		return nil
	}
}

// timelines draws each run's throughput over time.
func timelines(all ...namedRun) reporter {
	return lineChart(report.Axis{Label: "time (s)"}, report.Axis{Label: "throughput, scaled back to full rate (MQPS)", FromZero: true},
		func(r *results.Result) (points []report.Point) {
			for _, s := range r.Timeline {
				points = append(points, report.Point{X: s.Seconds, Y: s.ThroughputMops})
			}
			return points
		}, all...)
}

// placementNote reports the spread over placements of a run without a cache.
func placementNote(run paper.Run) reporter {
	return func(l *paper.Lab, _ *paper.Outcome, own *report.Section) []report.Section {
		r := l.Run(run)
		s := r.BusiestShare
		own.Notes = append(own.Notes,
			fmt.Sprintf("At Zipf %g with plain hashing, the busiest server gets from %s to %s of the requests over %d placements of "+
				"the keys. A typical one, at %s, is simulated.",
				r.Config.Workload.Skew, paper.Percent(s.Min), paper.Percent(s.Max), r.Config.Rack.Placements, paper.Percent(s.Simulated)))
		return nil
	}
}
