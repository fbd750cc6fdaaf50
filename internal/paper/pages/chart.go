package pages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
)

// groupBy splits points by a key, in the order that the keys first appear.
func groupBy(points []*paper.Point, key func(*paper.Point) string) [][]*paper.Point {
	var groups [][]*paper.Point
	for _, p := range points {
		i := slices.IndexFunc(groups, func(g []*paper.Point) bool { return key(g[0]) == key(p) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], p)
	}
	return groups
}

func bySeries(p *paper.Point) string { return p.Series }
func byX(p *paper.Point) string      { return p.X }

const (
	mostBars       = 16 // labels that fit under a chart
	mostTicks      = 8  // values of x that can each have a tick
	mostNamedTwice = 3  // series whose published line also fits in the legend
)

// chartsOf draws a chart for each pair of axes that has more than one point.
func chartsOf(o *paper.Outcome) []report.Chart {
	var charts []report.Chart
	for _, points := range groupBy(o.Points, func(p *paper.Point) string { return p.XName + "\n" + p.YName + "\n" + p.Unit }) {
		y := report.Axis{Label: words(points[0].YName) + " (" + points[0].Unit + ")", Log: o.LogY, FromZero: !o.LogY}
		numeric := !slices.ContainsFunc(points, func(p *paper.Point) bool { return !paper.Finite(paper.Number(p.X)) })
		switch {
		case numeric && len(groupBy(points, byX)) > 1:
			charts = append(charts, curves(points, y))
		case len(points) > mostBars && len(groupBy(points, byX)) <= 2:
			for _, half := range groupBy(points, byX) {
				charts = append(charts, bars(half, y))
			}
		case len(points) > 1 || points[0].Kind != paper.Quoted:
			charts = append(charts, bars(points, y))
		}
	}
	return charts
}

func words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// curves draws the model solid and the paper dashed, in one colour for each series.
func curves(points []*paper.Point, y report.Axis) report.XY {
	points = slices.Clone(points)
	chart := report.XY{X: report.Axis{Label: words(points[0].XName)}, Y: y}
	series := groupBy(points, bySeries)
	for color, own := range series {
		slices.SortStableFunc(own, func(a, b *paper.Point) int { return cmp.Compare(paper.Number(a.X), paper.Number(b.X)) })
		model := report.Series{Name: own[0].Series, Color: color}
		published := report.Series{Color: color, Reference: true}
		for _, p := range own {
			model.Points = append(model.Points, report.Point{X: paper.Number(p.X), Y: p.Model})
			published.Points = append(published.Points, report.Point{X: paper.Number(p.X), Y: p.Paper})
		}
		if own[0].Kind == paper.Quoted {
			published.Name = own[0].Series + ", quoted"
		} else if len(series) <= mostNamedTwice {
			published.Name = own[0].Series + ", paper"
		}
		chart.Series = append(chart.Series, published, model)
	}
	xs := groupBy(points, byX)
	slices.SortFunc(xs, func(a, b []*paper.Point) int { return cmp.Compare(paper.Number(a[0].X), paper.Number(b[0].X)) })
	least, middle, most := paper.Number(xs[0][0].X), paper.Number(xs[(len(xs)-1)/2][0].X), paper.Number(xs[len(xs)-1][0].X)
	// The axis is logarithmic if x spans a wide range and crowds at its low end.
	const wide, lowEnd = 16, 3
	chart.X.Log = least > 0 && most >= wide*least && middle < most/lowEnd
	if len(xs) <= mostTicks && chart.X.Log {
		for _, at := range xs {
			chart.X.Ticks = append(chart.X.Ticks, report.Tick{At: paper.Number(at[0].X), Label: report.Round(paper.Number(at[0].X))})
		}
	}
	return chart
}

func bars(points []*paper.Point, y report.Axis) report.Bars {
	published, model := report.BarSeries{Name: "paper", Reference: true}, report.BarSeries{Name: "model"}
	chart := report.Bars{Y: y}
	for _, p := range points {
		// The axis already names what is measured, so the label drops it.
		label := strings.Replace(p.Series, "-"+strings.ReplaceAll(p.YName, "_", "-"), "", 1)
		chart.Groups = append(chart.Groups, strings.TrimSpace(label+" "+p.X))
		published.Values, model.Values = append(published.Values, p.Paper), append(model.Values, p.Model)
	}
	chart.Series = []report.BarSeries{published}
	if slices.ContainsFunc(model.Values, paper.Finite) {
		chart.Series = append(chart.Series, model)
	}
	return chart
}

// errorChart shows every compared point's error, with a column for each of these exhibits.
func errorChart(title string, outcomes []*paper.Outcome) report.XY {
	chart := report.XY{Title: title, Y: report.Axis{Label: "model/paper − 1 (%)", FromZero: true}}
	within, missed := report.Series{Shape: report.Scatter}, report.Series{Name: "miss", Color: 1, Shape: report.Scatter}
	for column, o := range outcomes {
		chart.X.Ticks = append(chart.X.Ticks, report.Tick{At: float64(column), Label: o.Name})
		for i, p := range o.Points {
			// Points are spread over their column, so that equal errors don't hide each other.
			at := report.Point{X: float64(column) + 0.5*((float64(i)+0.5)/float64(len(o.Points))-0.5), Y: 100 * p.Error()}
			if markOf(p.Verdict) == report.Bad {
				missed.Points = append(missed.Points, at)
			} else if p.Kind == paper.Compared {
				within.Points = append(within.Points, at)
			}
		}
	}
	zero := report.Series{Color: report.Gray, Shape: report.Line, Points: []report.Point{{X: -0.5}, {X: float64(len(outcomes)) - 0.5}}}
	chart.Series = []report.Series{zero, within, missed}
	return chart
}
