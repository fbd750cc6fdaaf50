package paper

import (
	"cmp"
	"math"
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

// charts draws a chart for each pair of axes that has more than one point.
func (o *Outcome) charts() []report.Chart {
	var charts []report.Chart
	for _, points := range groupBy(o.Points, func(p *Point) string { return p.XName + "\n" + p.YName + "\n" + p.Unit }) {
		y := report.Axis{Label: words(points[0].YName) + " (" + points[0].Unit + ")", Log: o.LogY, FromZero: !o.LogY}
		switch numeric := !slices.ContainsFunc(points, func(p *Point) bool { return !finite(number(p.X)) }); {
		case numeric && len(groupBy(points, byX)) > 1:
			charts = append(charts, curves(points, y))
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
		chart.Groups = append(chart.Groups, strings.TrimSpace(p.Series+" "+p.X))
		paper.Values, model.Values = append(paper.Values, p.Paper), append(model.Values, p.Model)
	}
	if chart.Series = []report.BarSeries{paper}; slices.ContainsFunc(model.Values, finite) {
		chart.Series = append(chart.Series, model)
	}
	return chart
}

// parity plots every compared point against its published value.
func (r *Results) parity() report.XY {
	chart := report.XY{
		Title: "Every compared point, each in its own unit",
		X:     report.Axis{Label: "paper", Log: true}, Y: report.Axis{Label: "model", Log: true},
	}
	least, most := math.Inf(1), 0.0
	for color, points := range groupBy(r.Points(Compared), func(p *Point) string { return string(p.Class) }) {
		series := report.Series{Name: string(points[0].Class), Color: color, Shape: report.Scatter}
		for _, p := range points {
			series.Points = append(series.Points, report.Point{X: p.Paper, Y: p.Model})
			least, most = min(least, p.Paper), max(most, p.Paper)
		}
		chart.Series = append(chart.Series, series)
	}
	equal := report.Series{Color: report.Gray, Shape: report.Line, Points: []report.Point{{X: least, Y: least}, {X: most, Y: most}}}
	chart.Series = slices.Insert(chart.Series, 0, equal)
	return chart
}
