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
		key, kind, size, repeats := r.rows.nextRow()
		k := &r.trace.keys[key]
		r.op = Op{Kind: kind, Key: key, KeySize: int(k.size), ValueSize: r.trace.sizeOf(k, size), At: r.op.At}
		r.repeats = repeats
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

// addRow keeps a row as two numbers, and a third if it repeats.
func (s *spool) addRow(key uint32, kind Kind, size uint32, repeats int64) {
	word := 2 * (uint64(key)*uint64(Kinds) + uint64(kind))
	if repeats == 1 {
		s.add(word, uint64(size))
	} else {
		s.add(word+1, uint64(size), uint64(repeats))
	}
}

func (r *spoolReader) nextRow() (key uint64, kind Kind, size uint32, repeats uint64) {
	word := r.next()
	size, repeats = uint32(r.next()), 1
	if word%2 == 1 {
		repeats = r.next()
	}
	return word / 2 / uint64(Kinds), Kind(word / 2 % uint64(Kinds)), size, repeats
}
