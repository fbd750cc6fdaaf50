package report

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Limit is a value on an axis of an XY that the reader has asked for. It is drawn as a dashed line across the chart.
type Limit struct {
	// Name is its line in the legend.
	Name string
	At   float64
}

// rule draws a Limit.
type rule struct {
	at       float64
	vertical bool
}

func (r rule) pen() draw.LineStyle {
	if r.vertical {
		return draw.LineStyle{Color: hue(6), Width: 1, Dashes: []vg.Length{1.5, 2.5}}
	}
	return draw.LineStyle{Color: hue(1), Width: 1, Dashes: []vg.Length{4, 3}}
}

func (r rule) Plot(c draw.Canvas, p *plot.Plot) {
	if x, y := p.Transforms(&c); r.vertical {
		c.StrokeLine2(r.pen(), x(r.at), c.Min.Y, x(r.at), c.Max.Y)
	} else {
		c.StrokeLine2(r.pen(), c.Min.X, y(r.at), c.Max.X, y(r.at))
	}
}

func (r rule) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(r.pen(), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

// addLimits draws the limits of a, and widens its axis to show them.
func (f *figure) addLimits(a Axis, axis *plot.Axis) {
	for _, limit := range a.Limits {
		if a.shows(limit.At) {
			line := rule{limit.At, axis == &f.X}
			axis.Min, axis.Max = min(axis.Min, limit.At), max(axis.Max, limit.At)
			f.Add(line)
			f.explain(limit.Name, line)
		}
	}
}
