package hw

// Gauge is a pool of finite size, such as tags, credits or a buffer's entries.
// It keeps its mean and highest level over the domain's measurement.
type Gauge struct {
	level, peak int
	// area is the integral of the level over time, less level × now. It may wrap around.
	area int64
	d    *Domain
	// banked is the part of the integral that was moved out of area before that could overflow.
	banked float64

	// Name is the dotted name of the pool, such as "pcie[0].tags".
	Name string
	// Depth is the size of the pool.
	Depth int
	// Width is the bits of on-chip memory per unit, or 0 if the pool is only a count.
	Width int
	// Mean and Peak are the levels over the last measurement.
	Mean float64
	Peak int
}

// NewGauge returns an empty gauge.
func (d *Domain) NewGauge(name string, depth, width int) *Gauge {
	g := &Gauge{d: d, Name: name, Depth: depth, Width: width}
	d.measurement.meters = append(d.measurement.meters, g)
	d.measurement.gauges = append(d.measurement.gauges, g)
	return g
}

// Level returns how many units are in use.
func (g *Gauge) Level() int { return g.level }

// Free returns how many units are not in use.
func (g *Gauge) Free() int { return g.Depth - g.level }

// Add takes n units into use.
func (g *Gauge) Add(n int) {
	g.level += n
	g.peak = max(g.peak, g.level)
	g.area -= int64(n) * int64(g.d.now)
}

// Sub gives n units back.
func (g *Gauge) Sub(n int) {
	g.level -= n
	g.area += int64(n) * int64(g.d.now)
}

// Utilization returns the mean share in use over the last measurement.
func (g *Gauge) Utilization() float64 { return min(g.Mean/float64(max(g.Depth, 1)), 1) }

func (g *Gauge) open(now Time) {
	g.area, g.banked, g.peak = -int64(g.level)*int64(now), 0, g.level
}

// bank moves the integral up to until out of area. The level has not changed since now.
func (g *Gauge) bank(now, until Time) {
	g.banked += g.integral(now) + float64(float64(g.level)*float64(until-now))
	g.area = -int64(g.level) * int64(until)
}

func (g *Gauge) integral(now Time) float64 {
	return float64(uint64(g.area + int64(g.level)*int64(now)))
}

func (g *Gauge) close(now, length Time) {
	g.Mean = (g.banked + g.integral(now)) / float64(length)
	g.Peak = g.peak
}
