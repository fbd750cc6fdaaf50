package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// separateLabels drops each tick's label that would be printed over its neighbour's. The tick itself stays.
func (f *figure) separateLabels(area draw.Canvas) {
	size := f.DataCanvas(area).Size()
	separate(&f.X, size.X, func(label string) vg.Length {
		if style := f.X.Tick.Label; style.Rotation != 0 {
			return fontSize / vg.Length(math.Sin(style.Rotation))
		}
		return f.X.Tick.Label.Width(label) + fontSize/2
	})
	separate(&f.Y, size.Y, func(string) vg.Length { return fontSize * 1.2 })
}

// separate works on an axis of that length, along which a label takes up extent.
func separate(axis *plot.Axis, length vg.Length, extent func(label string) vg.Length) {
	ticks := slices.Clone(axis.Tick.Marker.Ticks(axis.Min, axis.Max))
	slices.SortStableFunc(ticks, func(a, b plot.Tick) int { return cmp.Compare(a.Value, b.Value) })
	free := vg.Length(math.Inf(-1))
	for i, tick := range ticks {
		if tick.Label == "" || tick.Value < axis.Min || tick.Value > axis.Max {
			continue
		}
		if at, half := vg.Length(axis.Norm(tick.Value))*length, extent(tick.Label)/2; at-half < free {
			ticks[i].Label = ""
		} else {
			free = at + half
		}
	}
	axis.Tick.Marker = plot.ConstantTicks(ticks)
}

// wrap breaks a title between words, so that no line is wider than width.
func wrap(title string, style text.Style, width vg.Length) string {
	var lines []string
	for word := range strings.FieldsSeq(title) {
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}
