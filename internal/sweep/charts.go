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
		if len(a.values) > 1 {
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
	order := v.order(axis)
	part := make([]int, len(order))
	for rank, place := range order {
		part[place] = rank * parts / len(order)
	}
	var sum, count [parts]float64
	for _, d := range v.sound {
		i := part[v.plan.place(d, axis)]
		sum[i], count[i] = sum[i]+v.figure(d, v.plan.goals.chief()).mean, count[i]+1
	}
	var means []float64
	for i := range parts {
		if count[i] > 0 {
			means = append(means, sum[i]/count[i])
		}
	}
	return slices.Max(means) - slices.Min(means)
}

// numeric reports whether the values lie on one scale, as a load of 50% and one of 50Mops do not.
func (a *axis) numeric() bool {
	percent := func(v value) bool { return strings.HasSuffix(v.text, "%") }
	return !slices.ContainsFunc(a.values, func(v value) bool { return math.IsNaN(v.number) || percent(v) != percent(a.values[0]) })
}

// order returns the places of an axis's values: by size if they are numbers, and else as given.
func (v view) order(axis int) []int {
	a := v.plan.axes[axis]
	order := make([]int, len(a.values))
	for i := range order {
		order[i] = i
	}
	if a.numeric() {
		slices.SortFunc(order, func(i, j int) int { return a.values[i].compare(a.values[j]) })
	}
	return order
}

// ruler returns a chart's axis for a varied key, and where on it each value lies.
func (v view) ruler(axis int) (report.Axis, func(place int) float64) {
	a, order := v.plan.axes[axis], v.order(axis)
	ruler := report.Axis{Label: a.key.Name}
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
	if len(v.axes) <= 2 {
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
		section.Notes, draw = []string{"Each dot is a design of the sample, coloured by its bottleneck. The other keys vary among them."}, v.cloud
	}
	for _, axis := range v.axes {
		for _, metric := range v.metrics {
			section.Charts = append(section.Charts, draw(axis, metric))
		}
	}
	return section
}

// curves plots a metric along an axis, once for each value of the most influential other axis.
func (v view) curves(axis int, metric string) report.Chart {
	x, at := v.ruler(axis)
	chart := report.XY{Title: metric + " by " + x.Label, X: x, Y: report.Axis{Label: metric, FromZero: true}}
	add := func(name string, through int) {
		series := report.Series{Name: name, Color: len(chart.Series)}
		for _, place := range spread(v.order(axis), maxCurvePoints) {
			series.Points = append(series.Points, v.point(at(place), v.moved(through, axis, place), metric))
		}
		if len(series.Points) > maxCells {
			series.Shape = report.Line
		}
		chart.Series = append(chart.Series, series)
	}
	i := slices.IndexFunc(v.axes, func(other int) bool { return other != axis })
	if i < 0 {
		add("", v.focus)
		return chart
	}
	other := v.plan.axes[v.axes[i]]
	chart.Title += ", for each " + other.key.Name
	for _, place := range spread(v.order(v.axes[i]), maxCurves) {
		add(other.values[place].text, v.moved(v.focus, v.axes[i], place))
	}
	return chart
}

// cloud plots every design along an axis, coloured by its bottleneck.
func (v view) cloud(axis int, metric string) report.Chart {
	x, at := v.ruler(axis)
	chart := report.XY{Title: metric + " by " + x.Label + ", and what binds", X: x, Y: report.Axis{Label: metric, FromZero: true}}
	for i, name := range v.bottlenecks {
		chart.Series = append(chart.Series, report.Series{Name: name, Color: i, Shape: report.Scatter})
	}
	for _, d := range spread(v.sound, maxDots) {
		series := &chart.Series[slices.Index(v.bottlenecks, v.designs[d].bottleneck)]
		series.Points = append(series.Points, v.point(at(v.plan.place(d, axis)), d, metric))
	}
	return chart
}

func (v view) heatSection() report.Section {
	section := report.Section{Title: "Heat maps", Notes: append(v.held(), "A grey cell is a design with no result.")}
	if v.plan.sampled != nil {
		return section // a sample leaves most cells empty
	}
	axes, chief := v.axes[:min(len(v.axes), maxHeatAxes)], v.plan.goals.chief()
	for i, x := range axes {
		for _, y := range axes[i+1:] {
			figures := v.heatMap(x, y, chief, func(d int) float64 { return v.figure(d, chief).mean })
			binds := v.heatMap(x, y, "bottleneck", func(d int) float64 { return float64(slices.Index(v.bottlenecks, v.designs[d].bottleneck)) })
			binds.Classes = v.bottlenecks
			section.Charts = append(section.Charts, figures, binds)
		}
	}
	return section
}

func (v view) heatMap(x, y int, title string, valueOf func(design int) float64) report.HeatMap {
	chart := report.HeatMap{Title: title, XLabel: v.plan.axes[x].key.Name, YLabel: v.plan.axes[y].key.Name}
	columns := spread(v.order(x), maxCells)
	for _, column := range columns {
		chart.Columns = append(chart.Columns, v.plan.axes[x].values[column].text)
	}
	for _, row := range spread(v.order(y), maxCells) {
		values := slices.Repeat([]float64{math.NaN()}, len(columns))
		for i, column := range columns {
			if d := v.moved(v.moved(v.focus, x, column), y, row); v.designs[d].status == OK {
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
	chart := report.XY{Title: y + " against " + x, X: report.Axis{Label: x, Log: low > 0 && high > 30*low}, Y: report.Axis{Label: y, FromZero: true}}
	chart.Series = []report.Series{{Name: "designs", Points: points(v.sound), Color: report.Gray, Shape: report.Scatter}, front}
	for _, c := range v.plan.goals.conditions {
		if c.column == y {
			limit := []report.Point{{X: low, Y: c.bound}, {X: high, Y: c.bound}}
			chart.Series = append(chart.Series, report.Series{Name: "required", Points: limit, Color: 1, Shape: report.Line, Reference: true})
		}
	}
	if v.cheapest >= 0 {
		chart.Series = append(chart.Series, report.Series{Name: "cheapest", Points: points([]int{v.cheapest}), Color: 1, Shape: report.Scatter})
	}
	return chart
}
