package hw

// window is the stretch of time over which a domain's statistics are taken. It
// is open from time zero.
type window struct {
	opened, length Time
	banked         Time // when the gauges last were
	meters         []meter
	gauges         []*Gauge
}

type meter interface {
	open(now Time)
	close(now, length Time)
}

// OpenWindow restarts all the domain's statistics.
func (d *Domain) OpenWindow() {
	d.window.opened = d.now
	for _, m := range d.window.meters {
		m.open(d.now)
	}
}

// CloseWindow fixes all the domain's statistics as they stand. Until the next
// OpenWindow, a later call extends the same window.
func (d *Domain) CloseWindow() {
	d.window.length = max(d.now-d.window.opened, 1)
	for _, m := range d.window.meters {
		m.close(d.now, d.window.length)
	}
}

// Window returns the length of the last closed window.
func (d *Domain) Window() Time { return d.window.length }

// Gauges returns the domain's FIFOs, buffers and pools in the order they were made.
func (d *Domain) Gauges() []*Gauge { return d.window.gauges }

// Counters holds a block's statistics. The block adds to Live; Closed is their
// value over the last closed window.
type Counters[T any] struct {
	Live, Closed T
}

// NewCounters returns counters that follow the domain's window.
func NewCounters[T any](d *Domain) *Counters[T] {
	c := &Counters[T]{}
	d.window.meters = append(d.window.meters, c)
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
	if next-d.window.banked < 50*Millisecond {
		return
	}
	if next > endOfTime {
		d.kernel.Fail(BadKey("sim.ops", "the run takes more than the %d days of simulated time that the model can count", endOfTime/Second/86400))
	}
	for _, g := range d.window.gauges {
		g.bank(d.now, next)
	}
	d.window.banked = next
}
