package paper

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
)

// groupBy splits points by a key, in the order that the keys first appear.
func groupBy(points []*Point, key func(*Point) string) [][]*Point {
	var groups [][]*Point
	for _, p := range points {
		i := slices.IndexFunc(groups, func(g []*Point) bool { return key(g[0]) == key(p) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], p)
	}
	return groups
}

func bySeries(p *Point) string { return p.Series }
func byX(p *Point) string      { return p.X }

// mostBars is how many labels fit under a chart.
const mostBars = 16

// charts draws a chart for each pair of axes that has more than one point.
func (o *Outcome) charts() []report.Chart {
	var charts []report.Chart
	for _, points := range groupBy(o.Points, func(p *Point) string { return p.XName + "\n" + p.YName + "\n" + p.Unit }) {
		y := report.Axis{Label: words(points[0].YName) + " (" + points[0].Unit + ")", Log: o.LogY, FromZero: !o.LogY}
		switch numeric := !slices.ContainsFunc(points, func(p *Point) bool { return !finite(number(p.X)) }); {
		case numeric && len(groupBy(points, byX)) > 1:
			charts = append(charts, curves(points, y))
		case len(points) > mostBars && len(groupBy(points, byX)) <= 2:
			for _, half := range groupBy(points, byX) {
				charts = append(charts, bars(half, y))
			}
		case len(points) > 1 || points[0].Kind != Quoted:
			charts = append(charts, bars(points, y))
		}
	}
	return charts
}

func words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// curves draws the model solid and the paper dashed, in one colour for each series.
func curves(points []*Point, y report.Axis) report.XY {
	points = slices.Clone(points)
	chart := report.XY{X: report.Axis{Label: words(points[0].XName)}, Y: y}
	series := groupBy(points, bySeries)
	for color, own := range series {
		slices.SortStableFunc(own, func(a, b *Point) int { return cmp.Compare(number(a.X), number(b.X)) })
		model := report.Series{Name: own[0].Series, Color: color}
		paper := report.Series{Color: color, Reference: true}
		for _, p := range own {
			model.Points = append(model.Points, report.Point{X: number(p.X), Y: p.Model})
			paper.Points = append(paper.Points, report.Point{X: number(p.X), Y: p.Paper})
		}
		if own[0].Kind == Quoted {
			paper.Name = own[0].Series + ", quoted"
		} else if len(series) <= 3 {
			paper.Name = own[0].Series + ", paper"
		}
		chart.Series = append(chart.Series, paper, model)
	}
	xs := groupBy(points, byX)
	slices.SortFunc(xs, func(a, b []*Point) int { return cmp.Compare(number(a[0].X), number(b[0].X)) })
	least, middle, most := number(xs[0][0].X), number(xs[(len(xs)-1)/2][0].X), number(xs[len(xs)-1][0].X)
	chart.X.Log = least > 0 && most >= 16*least && middle < most/3
	if len(xs) <= 8 && chart.X.Log {
		for _, at := range xs {
			chart.X.Ticks = append(chart.X.Ticks, report.Tick{At: number(at[0].X), Label: report.Round(number(at[0].X))})
		}
	}
	return chart
}

func bars(points []*Point, y report.Axis) report.Bars {
	paper, model := report.BarSeries{Name: "paper", Reference: true}, report.BarSeries{Name: "model"}
	chart := report.Bars{Y: y}
	for _, p := range points {
		chart.Groups = append(chart.Groups, strings.TrimSpace(strings.Replace(p.Series, "-"+strings.ReplaceAll(p.YName, "_", "-"), "", 1)+" "+p.X))
		paper.Values, model.Values = append(paper.Values, p.Paper), append(model.Values, p.Model)
	}
	if chart.Series = []report.BarSeries{paper}; slices.ContainsFunc(model.Values, finite) {
		chart.Series = append(chart.Series, model)
	}
	return chart
}

// errorChart shows every compared point's error, with a column for each of these exhibits.
func errorChart(title string, outcomes []*Outcome) report.XY {
	chart := report.XY{Title: title, Y: report.Axis{Label: "model/paper − 1 (%)", FromZero: true}}
	within, missed := report.Series{Shape: report.Scatter}, report.Series{Name: "miss", Color: 1, Shape: report.Scatter}
	for column, o := range outcomes {
		chart.X.Ticks = append(chart.X.Ticks, report.Tick{At: float64(column), Label: o.Name})
		for i, p := range o.Points {
			// Points are spread over their column, so that equal errors don't hide each other.
			at := report.Point{X: float64(column) + 0.5*((float64(i)+0.5)/float64(len(o.Points))-0.5), Y: 100 * p.Error()}
			if p.Verdict.mark() == report.Bad {
				missed.Points = append(missed.Points, at)
			} else if p.Kind == Compared {
				within.Points = append(within.Points, at)
			}
		}
	}
	zero := report.Series{Color: report.Gray, Shape: report.Line, Points: []report.Point{{X: -0.5}, {X: float64(len(outcomes)) - 0.5}}}
	chart.Series = []report.Series{zero, within, missed}
	return chart
}
