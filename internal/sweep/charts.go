package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
)

// view draws a table. A chart has room for two keys, so it holds the others at their values in one design.
type view struct {
	*Table
	sound []int
	// focus is that design.
	focus     int
	focusName string
	// axes are those with several values, the one that moves the chief metric most first.
	axes        []int
	bottlenecks []string
}

func newView(t *Table, sound []int) view {
	v := view{Table: t, sound: sound, focus: sound[0], focusName: "the first design"}
	if t.cheapest >= 0 {
		v.focus, v.focusName = t.cheapest, "the cheapest design that meets "+phrase(t.plan.goals.conditions)
	} else if len(t.front) > 0 {
		v.focus, v.focusName = t.front[0], fmt.Sprintf("the best design for %v", t.plan.goals.objectives[0])
	}
	influence := make([]float64, len(t.plan.axes))
	for i, a := range t.plan.axes {
		if len(a.values) > 1 && !slices.Contains(t.plan.idle, a.key.Name) && i != t.plan.loadAxis() {
			v.axes, influence[i] = append(v.axes, i), v.influence(i)
		}
	}
	slices.SortStableFunc(v.axes, func(a, b int) int { return cmp.Compare(influence[b], influence[a]) })
	v.axes = v.axes[:min(len(v.axes), maxPlottedAxes)]
	for _, d := range sound {
		if !slices.Contains(v.bottlenecks, t.designs[d].bottleneck) {
			v.bottlenecks = append(v.bottlenecks, t.designs[d].bottleneck)
		}
	}
	slices.Sort(v.bottlenecks)
	return v
}

// influence is how far the mean of the chief metric differs between parts of an axis.
func (v view) influence(axis int) float64 {
	const parts = 4
	order := v.plan.axes[axis].order()
	part := make([]int, len(order))
	for rank, place := range order {
		part[place] = rank * parts / len(order)
	}
	var sum, count [parts]float64
	for _, d := range v.sound {
		if i, value := part[v.plan.place(d, axis)], v.measured(d, v.plan.goals.chief).mean; !math.IsNaN(value) {
			sum[i], count[i] = sum[i]+value, count[i]+1
		}
	}
	var means []float64
	for i := range parts {
		if count[i] > 0 {
			means = append(means, sum[i]/count[i])
		}
	}
	if len(means) == 0 {
		return 0
	}
	return slices.Max(means) - slices.Min(means)
}

// limits returns the conditions on a column, as lines of a chart.
func (v view) limits(column string) []report.Limit {
	var limits []report.Limit
	name := "required "
	if percentile, ok := strings.CutPrefix(column, "latency_us."); ok {
		name = percentile + " "
	}
	for _, c := range v.plan.goals.conditions {
		if c.column == column {
			limits = append(limits, report.Limit{Name: name + c.operator + c.boundText, At: c.bound})
		}
	}
	return limits
}

// scale returns a chart's axis for a column of the table.
func (v view) scale(column string) report.Axis {
	return report.Axis{Label: v.plan.label(column), FromZero: true, Limits: v.limits(column)}
}

// winner rings the cheapest design, which lies at x. A chart without one gets an empty series.
func (v view) winner(x func(design int) float64, metric string) report.Series {
	series := report.Series{Name: "cheapest", Color: 6, Shape: report.Circled}
	if v.cheapest >= 0 {
		series.Points = []report.Point{v.point(x(v.cheapest), v.cheapest, metric)}
	}
	return series
}

// ruler returns a chart's axis for a varied key, and where on it each value lies.
func (v view) ruler(axis int) (report.Axis, func(place int) float64) {
	a, order := v.plan.axes[axis], v.plan.axes[axis].order()
	ruler := report.Axis{Label: keyLabel(a.key), Limits: v.limits(a.key.Name)}
	at := func(place int) float64 { return float64(place) }
	if a.numeric() {
		at = func(place int) float64 { return a.values[place].number }
		// A geometric series has its median nearer to the geometric mean of its ends than to their middle.
		n := len(order)
		low, median, high := at(order[0]), (at(order[(n-1)/2])+at(order[n/2]))/2, at(order[n-1])
		ruler.Log = low > 0 && median < (math.Sqrt(low*high)+(low+high)/2)/2
	}
	for _, place := range spread(order, 9) {
		ruler.Ticks = append(ruler.Ticks, report.Tick{At: at(place), Label: a.values[place].text})
	}
	return ruler, at
}

// moved returns the design of a grid that differs from d only in its place on an axis.
func (v view) moved(d, axis, place int) int {
	return d + (place-v.plan.place(d, axis))*v.plan.stride(axis)
}

func (v view) held() []string {
	if len(v.axes) <= 2 && v.plan.loadAxis() < 0 {
		return nil
	}
	return []string{fmt.Sprintf("Keys that a chart does not show are as in %s: %s.", v.focusName, v.describe(v.focus))}
}

func (v view) point(x float64, design int, metric string) report.Point {
	e := v.figure(design, metric)
	return report.Point{X: x, Y: e.mean, Error: e.margin}
}

func (v view) curveSection() report.Section {
	section, draw := report.Section{Title: "Curves", Notes: v.held()}, v.curves
	if v.plan.sampled != nil {
		section.Notes, draw = []string{"Each dot is a design that ran, coloured by its bottleneck. The other keys vary among them."}, v.cloud
	}
	for _, axis := range v.axes {
		for _, metric := range v.shown() {
			if slices.Contains(v.plan.goals.metrics, metric) || fieldIndex(metric) >= 0 && slices.Contains(v.plan.goals.columns(), metric) {
				section.Charts = append(section.Charts, draw(axis, metric))
			}
		}
	}
	return section
}

// ruledOutSeries crosses out the designs that are added to it.
func ruledOutSeries() report.Series {
	return report.Series{Name: "ruled out", Color: 6, Shape: report.Crossed}
}

// curves plots a metric along an axis, once for each value of the most influential other axis.
func (v view) curves(axis int, metric string) report.Chart {
	x, at := v.ruler(axis)
	chart := report.XY{Title: v.plan.label(metric) + " by " + v.plan.axes[axis].key.Name, X: x, Y: v.scale(metric)}
	ruledOut := ruledOutSeries()
	add := func(name string, through int) {
		series := report.Series{Name: name, Color: len(chart.Series)}
		for _, place := range spread(v.plan.axes[axis].order(), maxCurvePoints) {
			d := v.moved(through, axis, place)
			series.Points = append(series.Points, v.point(at(place), d, metric))
			if len(v.designs[d].flaws()) > 0 {
				ruledOut.Points = append(ruledOut.Points, v.point(at(place), d, metric))
			}
		}
		if len(series.Points) > maxCells {
			series.Shape = report.Line
		}
		chart.Series = append(chart.Series, series)
	}
	if i := slices.IndexFunc(v.axes, func(other int) bool { return other != axis }); i < 0 {
		add("", v.focus)
	} else {
		other := v.plan.axes[v.axes[i]]
		chart.Title += ", for each " + other.key.Name
		for _, place := range spread(other.order(), maxCurves) {
			add(other.values[place].text, v.moved(v.focus, v.axes[i], place))
		}
	}
	chart.Series = append(chart.Series, ruledOut, v.winner(func(d int) float64 { return at(v.plan.place(d, axis)) }, metric))
	return chart
}

// cloud plots every design along an axis, coloured by its bottleneck.
func (v view) cloud(axis int, metric string) report.Chart {
	x, at := v.ruler(axis)
	chart := report.XY{Title: v.plan.label(metric) + " by " + v.plan.axes[axis].key.Name + ", and what binds", X: x, Y: v.scale(metric)}
	ruledOut, xOf := ruledOutSeries(), func(d int) float64 { return at(v.plan.place(d, axis)) }
	for i, name := range v.bottlenecks {
		chart.Series = append(chart.Series, report.Series{Name: name, Color: i, Shape: report.Scatter})
	}
	for _, d := range spread(v.sound, maxDots) {
		series := &chart.Series[slices.Index(v.bottlenecks, v.designs[d].bottleneck)]
		series.Points = append(series.Points, v.point(xOf(d), d, metric))
		if len(v.designs[d].flaws()) > 0 {
			ruledOut.Points = append(ruledOut.Points, v.point(xOf(d), d, metric))
		}
	}
	chart.Series = append(chart.Series, ruledOut, v.winner(xOf, metric))
	return chart
}

func (v view) heatSection() report.Section {
	section := report.Section{Title: "Heat maps", Notes: append(v.held(), "A grey cell is a design that has no result, or is ruled out.")}
	if v.plan.sampled != nil {
		return section // a sample leaves most cells empty
	}
	axes, chief := v.axes[:min(len(v.axes), maxHeatAxes)], v.plan.goals.chief
	for i, x := range axes {
		for _, y := range axes[i+1:] {
			figures := v.heatMap(x, y, v.plan.label(chief), func(d int) float64 { return v.figure(d, chief).mean })
			binds := v.heatMap(x, y, "Bottleneck", func(d int) float64 { return float64(slices.Index(v.bottlenecks, v.designs[d].bottleneck)) })
			binds.Classes = v.bottlenecks
			section.Charts = append(section.Charts, figures, binds)
		}
	}
	return section
}

func (v view) heatMap(x, y int, title string, valueOf func(design int) float64) report.HeatMap {
	chart := report.HeatMap{Title: title, XLabel: keyLabel(v.plan.axes[x].key), YLabel: v.plan.axes[y].key.Name}
	columns := spread(v.plan.axes[x].order(), maxCells)
	for _, column := range columns {
		chart.Columns = append(chart.Columns, v.plan.axes[x].values[column].text)
	}
	for _, row := range spread(v.plan.axes[y].order(), maxCells) {
		values := slices.Repeat([]float64{math.NaN()}, len(columns))
		for i, column := range columns {
			if d := v.moved(v.moved(v.focus, x, column), y, row); v.designs[d].status == OK && len(v.designs[d].flaws()) == 0 {
				values[i] = valueOf(d)
			}
		}
		chart.Rows, chart.Values = append(chart.Rows, v.plan.axes[y].values[row].text), append(chart.Values, values)
	}
	return chart
}

func (v view) frontChart(x, y string) report.Chart {
	points := func(designs []int) []report.Point {
		var points []report.Point
		for _, d := range spread(designs, maxDots) {
			points = append(points, v.point(v.figure(d, x).mean, d, y))
		}
		slices.SortStableFunc(points, func(a, b report.Point) int { return cmp.Compare(a.X, b.X) })
		return points
	}
	front := report.Series{Name: "front", Points: points(v.front), Shape: report.Scatter}
	if len(v.plan.goals.objectives) == 2 {
		front.Shape = report.LineAndPoints
	}
	low, high := v.bounds(v.sound, x)
	chart := report.XY{Title: v.plan.label(y) + " against " + v.plan.label(x), X: v.scale(x), Y: v.scale(y)}
	chart.X.FromZero, chart.X.Log = false, low > 0 && high > 30*low
	ruledOut := ruledOutSeries()
	ruledOut.Points = points(v.where(func(d *design) bool { return len(d.flaws()) > 0 }))
	chart.Series = []report.Series{
		{Name: "designs", Points: points(v.eligible()), Color: report.Gray, Shape: report.Scatter}, front, ruledOut,
		v.winner(func(d int) float64 { return v.figure(d, x).mean }, y),
	}
	return chart
}
