package hw

import "github.com/kvdsim/kvdsim/internal/errs"

// measurement is the stretch of time over which a domain's statistics are taken.
// The first starts at time zero.
type measurement struct {
	opened, length Time
	banked         Time // when the gauges last were
	meters         []meter
	gauges         []*Gauge
}

type meter interface {
	open(now Time)
	close(now, length Time)
}

// StartMeasuring restarts all the domain's statistics.
func (d *Domain) StartMeasuring() {
	d.measurement.opened = d.now
	for _, m := range d.measurement.meters {
		m.open(d.now)
	}
}

// StopMeasuring fixes all the domain's statistics as they stand. Until the next
// StartMeasuring, a later call extends the same measurement.
func (d *Domain) StopMeasuring() {
	d.measurement.length = max(d.now-d.measurement.opened, 1)
	for _, m := range d.measurement.meters {
		m.close(d.now, d.measurement.length)
	}
}

// Measured returns the length of the last measurement.
func (d *Domain) Measured() Time { return d.measurement.length }

// Gauges returns the domain's FIFOs, buffers and pools in the order they were made.
func (d *Domain) Gauges() []*Gauge { return d.measurement.gauges }

// Counters holds a block's statistics. The block adds to Live; Closed is their
// value over the last measurement.
type Counters[T any] struct {
	Live, Closed T
}

// NewCounters returns counters that follow the domain's measurement.
func NewCounters[T any](d *Domain) *Counters[T] {
	c := &Counters[T]{}
	d.measurement.meters = append(d.measurement.meters, c)
	return c
}

func (c *Counters[T]) open(Time) {
	var zero T
	c.Live = zero
}

func (c *Counters[T]) close(_, _ Time) { c.Closed = c.Live }

// endOfTime leaves room for any delay to be added.
const endOfTime Time = 1 << 62

// keepInRange is called before the domain moves on to its next event, at next. It keeps time and the gauges from overflowing.
func (d *Domain) keepInRange(next Time) {
	if next-d.measurement.banked < 50*Millisecond {
		return
	}
	if next > endOfTime {
		d.kernel.Fail(errs.BadKey("sim.ops", "the run takes more than the %d days of simulated time that the model can count", endOfTime/Second/86400))
	}
	for _, g := range d.measurement.gauges {
		g.bank(d.now, next)
	}
	d.measurement.banked = next
}
