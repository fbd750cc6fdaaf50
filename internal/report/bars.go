package report

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bars is a chart of grouped bars.
type Bars struct {
	Title, XLabel string
	Groups        []string
	Y             Axis
	Series        []BarSeries
}

// BarSeries has one bar in each group. Name, Color and Reference are as in Series.
type BarSeries struct {
	Name      string
	Values    []float64
	Color     int
	Reference bool
}

func (s BarSeries) swatch() swatch {
	if s.Reference {
		return swatch{fill: color.White, outline: hue(s.Color)}
	}
	return swatch{fill: hue(s.Color)}
}

func (c Bars) build(f *figure) {
	f.title(c.Title, c.XLabel, c.Y.Label)
	f.grid(false)
	for _, series := range c.Series {
		f.explain(series.Name, series.swatch())
		for _, v := range series.Values {
			if c.Y.shows(v) {
				f.Y.Min, f.Y.Max = min(f.Y.Min, v), max(f.Y.Max, v)
			}
		}
	}
	if c.Y.Log {
		f.Y.Min /= 2 // leaves the shortest bar a height
	}
	c.Y.FromZero = true
	c.Y.apply(&f.Y)
	name(&f.X, c.Groups)
	slant(&f.X)
	f.Add(painter(c.paint))
}

// paint draws the bars itself, since gonum's start at zero, which a log axis lacks.
func (c Bars) paint(canvas draw.Canvas, p *plot.Plot) {
	const groupWidth = 0.8
	x, y := p.Transforms(&canvas)
	width, base := groupWidth/float64(len(c.Series)), max(p.Y.Min, 0)
	for i, series := range c.Series {
		for group, v := range series.Values {
			if left := float64(group) - groupWidth/2 + float64(i)*width; c.Y.shows(v) {
				series.swatch().draw(&canvas, vg.Rectangle{
					Min: vg.Point{X: x(left + 0.06*width), Y: y(base)},
					Max: vg.Point{X: x(left + 0.94*width), Y: y(v)},
				})
			}
		}
	}
}

// painter makes a function a plot.Plotter.
type painter func(draw.Canvas, *plot.Plot)

func (paint painter) Plot(c draw.Canvas, p *plot.Plot) { paint(c, p) }
