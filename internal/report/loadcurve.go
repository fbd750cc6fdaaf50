package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// LoadCurve is a chart of latency against offered load. An overloaded run's latency
// only says how long the run was, so its load is marked and its latency left out.
type LoadCurve struct {
	Title string
	// Points may come in any order.
	Points []LoadPoint
	// Limits are latencies in microseconds, and Targets loads in Mops, that the reader cares about.
	Limits, Targets []Limit
}

// LoadPoint is one run at an offered load. Its latencies are in microseconds.
type LoadPoint struct {
	OfferedMops    float64
	P50, P99, P999 float64
	// Stable says that the system kept up.
	Stable bool
}

func (c LoadCurve) build(f *figure) {
	chart := XY{
		Title:  cmp.Or(c.Title, "Latency against offered load"),
		X:      Axis{Label: "Offered load (Mops)", FromZero: true, Limits: c.Targets},
		Y:      Axis{Label: "Latency (µs)", FromZero: true, Limits: c.Limits},
		Series: []Series{{Name: "p99.9", Color: 3}, {Name: "p99", Color: 0}, {Name: "p50", Color: 2}},
	}
	over := overload{lastStable: math.Inf(-1)}
	lowest, highest := math.Inf(1), 0.0
	for _, p := range slices.SortedStableFunc(slices.Values(c.Points), func(a, b LoadPoint) int { return cmp.Compare(a.OfferedMops, b.OfferedMops) }) {
		if !finite(p.OfferedMops) {
			continue
		}
		if !p.Stable {
			over.loads = append(over.loads, p.OfferedMops)
			f.X.Min, f.X.Max = min(f.X.Min, p.OfferedMops), max(f.X.Max, p.OfferedMops)
			continue
		}
		over.lastStable = p.OfferedMops
		for i, latency := range []float64{p.P999, p.P99, p.P50} {
			chart.Series[i].Points = append(chart.Series[i].Points, Point{X: p.OfferedMops, Y: latency})
			if finite(latency) && latency > 0 {
				lowest, highest = min(lowest, latency), max(highest, latency)
			}
		}
	}
	// On a linear axis, one tall tail would flatten the knee.
	const widestLinear = 12
	chart.Y.Log = highest > widestLinear*lowest
	f.Add(over)
	chart.build(f)
	if len(over.loads) > 0 {
		f.explain("overloaded", over)
	}
}

// overload marks each load that was too much with a cross at the top, and shades those past the last stable one.
type overload struct {
	loads      []float64
	lastStable float64
}

var (
	overloadShade = swatch{fill: color.RGBA{251, 229, 225, 255}}
	overloadCross = draw.GlyphStyle{Color: color.RGBA{180, 35, 24, 255}, Radius: 3.5, Shape: draw.CrossGlyph{}}
)

func (o overload) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	if first := slices.IndexFunc(o.loads, func(load float64) bool { return load > o.lastStable }); first >= 0 {
		overloadShade.draw(&c, vg.Rectangle{Min: vg.Point{X: x(o.loads[first]), Y: c.Min.Y}, Max: c.Max})
	}
	for _, load := range o.loads {
		c.DrawGlyph(overloadCross, vg.Point{X: x(load), Y: c.Max.Y - overloadCross.Radius})
	}
}

func (overload) Thumbnail(c *draw.Canvas) {
	overloadShade.Thumbnail(c)
	c.DrawGlyph(overloadCross, c.Center())
}
