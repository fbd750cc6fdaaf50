package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
)

// Axis is a numeric axis of a chart.
type Axis struct {
	Label string
	// Log makes it logarithmic. Values that are not positive are then left out.
	Log bool
	// FromZero makes a linear axis include zero.
	FromZero bool
	// Ticks, if given, replace the automatic ones.
	Ticks []Tick
	// Limits are drawn on an XY.
	Limits []Limit
}

// Tick is a labelled place on an axis.
type Tick struct {
	At    float64
	Label string
}

func (a Axis) shows(v float64) bool { return finite(v) && (!a.Log || v > 0) }

// apply sets up an axis whose Min and Max are those of the data, of which there may be none.
func (a Axis) apply(axis *plot.Axis) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if a.Log {
		pad := math.Pow(axis.Max/axis.Min, 0.03)
		if axis.Min == axis.Max {
			pad = 2
		}
		axis.Min, axis.Max = axis.Min/pad, axis.Max*pad
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	} else {
		low, high := axis.Min, axis.Max
		if a.FromZero {
			low, high = min(low, 0), max(high, 0)
		}
		pad := (high - low) * 0.04
		if pad <= 1e-9*math.Abs(high) {
			pad = max(math.Abs(high)/10, 0.5)
		}
		axis.Min, axis.Max = low-pad, high+pad
		if low == 0 && a.FromZero {
			axis.Min = 0
		}
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	if len(a.Ticks) > 0 {
		axis.Tick.Marker = thinned(a.Ticks)
	}
}

// linearTicks labels the multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	const most = 7
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / most))))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= most {
			step *= factor
			break
		}
	}
	var ticks []plot.Tick
	for i := range most + 1 {
		if at := (math.Ceil(low/step) + float64(i)) * step; at <= high {
			ticks = append(ticks, plot.Tick{Value: at, Label: tickLabel(at)})
		}
	}
	return ticks
}

// logTicks labels the powers of ten, and 2 and 5 times them where there is room.
func logTicks(low, high float64) []plot.Tick {
	if high/low < 5 {
		return linearTicks(low, high)
	}
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 || high/low < 500 && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(tick.Value)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func tickLabel(v float64) string {
	suffix := ""
	for _, next := range []string{"k", "M", "G", "T"} {
		if math.Abs(v) < 1e3 || suffix == "" && math.Abs(v) < 1e5 {
			break
		}
		v, suffix = v/1e3, next
	}
	return strconv.FormatFloat(v+0, 'g', 8, 64) + suffix
}

// thinned labels no more of the ticks than can be read.
func thinned(ticks []Tick) plot.ConstantTicks {
	const most = 16
	var kept plot.ConstantTicks
	for i := 0; i < len(ticks); i += (len(ticks) + most - 1) / most {
		kept = append(kept, plot.Tick{Value: ticks[i].At, Label: clip(ticks[i].Label, 24)})
	}
	return kept
}

// name makes an axis one of categories, at 0, 1, 2 and so on.
func name(axis *plot.Axis, names []string) {
	ticks := make([]Tick, len(names))
	for i, label := range names {
		ticks[i] = Tick{At: float64(i), Label: label}
	}
	axis.Min, axis.Max = -0.5, float64(max(len(names), 1))-0.5
	axis.Tick.Marker, axis.Tick.Length = thinned(ticks), 2
}

// slant turns the labels of a horizontal axis if they would run into each other.
func slant(axis *plot.Axis) {
	labels, widest := 0, 0.0
	for _, tick := range axis.Tick.Marker.Ticks(axis.Min, axis.Max) {
		if tick.Label != "" {
			labels, widest = labels+1, max(widest, axis.Tick.Label.Width(tick.Label).Points())
		}
	}
	if float64(labels)*(widest+2) > 0.6*chartWidth.Points() {
		axis.Tick.Label.Rotation, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = math.Pi/5, text.XRight, text.YTop-0.5 // clear of the axis
	}
}
