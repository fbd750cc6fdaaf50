package workload

import (
	"cmp"
	"math"

	"github.com/kvdsim/kvdsim/hw"
)

// replay is one pass over a trace.
type replay struct {
	trace       *trace
	left        int64
	rows, ticks spoolReader

	op      Op
	repeats uint64

	// The current timestamp has inTick operations, of which taken are gone.
	second        float64
	inTick, taken uint64
}

func (r *replay) Err() error { return cmp.Or(r.rows.err, r.ticks.err) }

func (r *replay) Next(op *Op) bool {
	if r.left == 0 {
		return false
	}
	if r.repeats == 0 {
		word := r.rows.next()
		key := word / uint64(Kinds)
		r.op = Op{Kind: Kind(word % uint64(Kinds)), Key: key, KeySize: int(r.trace.keys[key].size), ValueSize: int(r.rows.next()), At: r.op.At}
		r.repeats = r.rows.next()
	}
	if r.trace.Paced() {
		r.op.At = max(r.op.At, r.nextTime())
	}
	r.left--
	r.repeats--
	*op = r.op
	return r.rows.err == nil && r.ticks.err == nil
}

// nextTime spreads the operations of one timestamp evenly over its tick.
func (r *replay) nextTime() hw.Time {
	if r.taken == r.inTick {
		r.second, r.inTick, r.taken = math.Float64frombits(r.ticks.next()), r.ticks.next(), 0
	}
	second := r.second + r.trace.tick*float64(r.taken)/float64(r.inTick)
	r.taken++
	return hw.Time(math.Round(second * float64(hw.Second) / r.trace.speedup))
}
