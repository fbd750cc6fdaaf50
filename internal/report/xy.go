package report

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// XY is a chart of curves or scattered points. Later series are drawn over earlier ones.
type XY struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// Series is one curve or cloud.
type Series struct {
	// Name is its line in the legend; without one it has none.
	Name   string
	Points []Point
	// Color is an index into the palette, or Gray. Two sources of one quantity share it.
	Color int
	Shape Shape
	// Reference draws it dashed and hollow, for values from another source, such as a paper.
	Reference bool
}

// Shape says how a series is drawn.
type Shape int

// The shapes.
const (
	LineAndPoints Shape = iota
	Line
	Scatter
	// Steps holds each Y until the next point's X, as a Pareto front does.
	Steps
	// Circled draws a ring round each point, to pick it out from another series.
	Circled
	// Crossed draws a cross over each point.
	Crossed
)

// Point is a value, with an error bar from Y-Error to Y+Error unless Error is 0.
type Point struct{ X, Y, Error float64 }

func (c XY) build(f *figure) {
	f.title(c.Title, c.X.Label, c.Y.Label)
	f.grid(true)
	for _, series := range c.Series {
		c.add(f, series)
	}
	f.addLimits(c.X, &f.X)
	f.addLimits(c.Y, &f.Y)
	c.X.apply(&f.X)
	c.Y.apply(&f.Y)
	slant(&f.X)
}

func (c XY) add(f *figure, s Series) {
	var points, barred plotter.XYs
	var errs plotter.YErrors
	for _, p := range s.Points {
		if !c.X.shows(p.X) || !c.Y.shows(p.Y) {
			continue
		}
		points = append(points, plotter.XY{X: p.X, Y: p.Y})
		if p.Error > 0 && finite(p.Error) {
			below := p.Error
			if !c.Y.shows(p.Y - below) {
				below = 0
			}
			barred, errs = append(barred, points[len(points)-1]), append(errs, struct{ Low, High float64 }{below, p.Error})
		}
	}
	if len(points) == 0 {
		return
	}
	pen := draw.LineStyle{Color: hue(s.Color), Width: 1.3}
	f.Add(&plotter.YErrorBars{XYs: barred, YErrors: errs, LineStyle: pen, CapWidth: 5})
	glyph := draw.GlyphStyle{Color: pen.Color, Radius: 2.4, Shape: draw.CircleGlyph{}}
	if len(points) > 200 {
		glyph.Radius = 1.5
	}
	if s.Reference {
		pen.Dashes, pen.Width, glyph.Shape, glyph.Radius = []vg.Length{4, 3}, 1, draw.RingGlyph{}, 3.6
	}
	switch s.Shape {
	case Circled:
		glyph.Shape, glyph.Radius = boldRing{}, 6
	case Crossed:
		glyph.Shape, glyph.Radius = draw.CrossGlyph{}, 2*glyph.Radius
	default:
	}
	var thumbnails []plot.Thumbnailer
	if s.Shape == LineAndPoints || s.Shape == Line || s.Shape == Steps {
		line := &plotter.Line{XYs: points, LineStyle: pen}
		if s.Shape == Steps {
			line.StepStyle = plotter.PostStep
		}
		f.Add(line)
		thumbnails = append(thumbnails, line)
	}
	if s.Shape != Line {
		scatter := &plotter.Scatter{XYs: points, GlyphStyle: glyph}
		f.Add(scatter)
		thumbnails = append(thumbnails, scatter)
	}
	f.explain(s.Name, thumbnails...)
}

// boldRing is a glyph like gonum's ring, whose line is too thin to catch the eye.
type boldRing struct{}

func (boldRing) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	var ring vg.Path
	ring.Move(vg.Point{X: at.X + style.Radius, Y: at.Y})
	ring.Arc(at, style.Radius, 0, 2*math.Pi)
	ring.Close()
	c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 1.8})
	c.Stroke(ring)
}
