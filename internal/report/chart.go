package report

import (
	"bytes"
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Chart is an XY, a LoadCurve, a Bars or a HeatMap. Values that are NaN or infinite are left out of it.
type Chart interface {
	build(f *figure)
}

const (
	chartWidth  vg.Length = 456
	chartHeight vg.Length = 280
	margin      vg.Length = 8
	fontSize    vg.Length = 9
)

// figure is a plot with its legend beside it, where it hides no data.
type figure struct {
	*plot.Plot
	legend    plot.Legend
	hasLegend bool
}

// SVG draws a chart, as a file of its own or as part of a page.
func SVG(chart Chart) ([]byte, error) {
	f := &figure{Plot: plot.New(), legend: plot.NewLegend()}
	f.Title.TextStyle.Font = sans(fontSize + 2)
	f.Title.Padding = margin
	for _, style := range []*text.Style{&f.X.Label.TextStyle, &f.Y.Label.TextStyle, &f.X.Tick.Label, &f.Y.Tick.Label, &f.legend.TextStyle} {
		style.Font = sans(fontSize)
	}
	f.X.Label.Padding, f.Y.Label.Padding = margin/2, margin/2
	f.legend.Top, f.legend.Left, f.legend.Padding, f.legend.YOffs = true, true, 3, -3*margin
	chart.build(f)

	canvas := vgsvg.New(chartWidth, chartHeight)
	area := draw.New(canvas)
	area.SetColor(color.White)
	area.Fill(area.Path())
	area = draw.Crop(area, margin, -margin, margin, -margin)
	if f.hasLegend {
		width := f.legend.Rectangle(area).Size().X * 1.15 // the browser may have only a wider font
		f.legend.Draw(draw.Crop(area, area.Size().X-width, 0, 0, 0))
		area = draw.Crop(area, 0, -width-margin, 0, 0)
	}
	f.Title.Text = wrap(f.Title.Text, f.Title.TextStyle, area.Size().X)
	f.separateLabels(area)
	f.Draw(area)

	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, err
	}
	_, svg, _ := bytes.Cut(out.Bytes(), []byte("<svg")) // HTML allows no XML prologue
	return append([]byte("<svg"), svg...), nil
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (f *figure) title(title, x, y string) {
	f.Title.Text, f.X.Label.Text, f.Y.Label.Text = clip(title, 140), clip(x, 70), clip(y, 50)
}

func (f *figure) grid(vertical bool) {
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 200}, nil
	if vertical {
		grid.Vertical.Color = grid.Horizontal.Color
	}
	f.Add(grid)
}

func (f *figure) explain(name string, thumbnails ...plot.Thumbnailer) {
	if name != "" {
		f.legend.Add(clip(name, 32), thumbnails...)
		f.hasLegend = true
	}
}

// clip keeps a label from crowding out the data, and drops what XML can't hold.
func clip(label string, most int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, label))
	if len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return string(runes)
}

// Colors is how many colours there are before they repeat.
const Colors = len(palette)

// The first six are Okabe and Ito's, which colour-blind readers can tell apart.
var palette = [...]color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255},
	{86, 180, 233, 255}, {60, 60, 60, 255}, {120, 80, 190, 255}, {140, 100, 50, 255}, {150, 170, 40, 255},
}

// Gray is the Color of a series that stands in the background.
const Gray = -1

func hue(index int) color.RGBA {
	if index < 0 {
		return color.RGBA{175, 181, 190, 255}
	}
	return palette[index%Colors]
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// swatch is a legend's sample of a filled area.
type swatch struct{ fill, outline color.Color }

func (s swatch) Thumbnail(c *draw.Canvas) { s.draw(c, c.Rectangle) }

func (s swatch) draw(c *draw.Canvas, r vg.Rectangle) {
	c.SetColor(s.fill)
	c.Fill(r.Path())
	if s.outline != nil {
		c.SetLineStyle(draw.LineStyle{Color: s.outline, Width: 0.8})
		c.Stroke(r.Path())
	}
}
