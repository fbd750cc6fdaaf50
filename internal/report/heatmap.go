package report

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// HeatMap is a grid of coloured cells. Values[row][column] is drawn with row 0 at the bottom.
type HeatMap struct {
	Title, XLabel, YLabel string
	Columns, Rows         []string
	Values                [][]float64
	// Classes, if given, makes each value an index into it, and each class has its colour of the palette.
	Classes []string
}

var noValue = color.Gray{Y: 240}

func (c HeatMap) build(f *figure) {
	f.title(c.Title, c.XLabel, c.YLabel)
	name(&f.X, c.Columns)
	name(&f.Y, c.Rows)
	slant(&f.X)
	shade := c.scale(f)
	f.Add(painter(func(canvas draw.Canvas, p *plot.Plot) {
		x, y := p.Transforms(&canvas)
		for row, values := range c.Values {
			for column, v := range values {
				cell := vg.Rectangle{
					Min: vg.Point{X: x(float64(column) - 0.49), Y: y(float64(row) - 0.49)},
					Max: vg.Point{X: x(float64(column) + 0.49), Y: y(float64(row) + 0.49)},
				}
				if !finite(v) {
					swatch{fill: noValue}.draw(&canvas, cell)
					continue
				}
				swatch{fill: shade(v)}.draw(&canvas, cell)
				if c.Classes == nil {
					inscribe(&canvas, cell, Round(v), shade(v))
				}
			}
		}
	}))
}

// scale fills the legend, and returns the colour of a value.
func (c HeatMap) scale(f *figure) func(float64) color.Color {
	low, high, present := math.Inf(1), math.Inf(-1), map[float64]bool{}
	for _, values := range c.Values {
		for _, v := range values {
			if finite(v) {
				low, high, present[v] = min(low, v), max(high, v), true
			}
		}
	}
	if c.Classes != nil {
		for i, class := range c.Classes {
			if present[float64(i)] {
				f.explain(class, swatch{fill: hue(i)})
			}
		}
		return func(v float64) color.Color { return hue(int(v)) }
	}
	ramp, _ := moreland.NewLuminance([]color.Color{ // these rise in luminance, as it demands
		color.RGBA{20, 60, 125, 255}, color.RGBA{50, 150, 185, 255}, color.RGBA{235, 246, 205, 255},
	})
	ramp.SetMax(1)
	shades := ramp.Palette(65).Colors()
	shade := func(v float64) color.Color {
		if low == high {
			return shades[len(shades)/2]
		}
		return shades[int(math.Round((high-v)/(high-low)*float64(len(shades)-1)))]
	}
	steps := min(len(present), 5)
	for i := range steps {
		v := high - (high-low)*float64(i)/float64(max(steps-1, 1))
		f.explain(Round(v), swatch{fill: shade(v)})
	}
	return shade
}

// inscribe writes a cell's value in it, if it fits.
func inscribe(canvas *draw.Canvas, cell vg.Rectangle, label string, background color.Color) {
	style := text.Style{Color: color.Black, Font: sans(fontSize - 1), XAlign: text.XCenter, YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
	if color.GrayModel.Convert(background).(color.Gray).Y < 135 {
		style.Color = color.White
	}
	if size := cell.Size(); style.Width(label) < size.X && style.Height(label) < size.Y {
		canvas.FillText(style, cell.Min.Add(cell.Max).Scale(0.5), label)
	}
}
