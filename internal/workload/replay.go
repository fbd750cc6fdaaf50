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

	// ahead is the rows that are read and not yet replayed. They are read a batch at a time, so
	// that the host's cache misses on their keys overlap. unread counts the operations after them.
	ahead  []rowAhead
	batch  [64]rowAhead
	unread int64

	op      Op
	repeats uint64

	// The current timestamp has inTick operations, of which taken are gone.
	second        float64
	inTick, taken uint64
}

type rowAhead struct {
	keptRow
	keySize uint8
}

func (r *replay) Err() error { return cmp.Or(r.rows.err, r.ticks.err) }

func (r *replay) Next(op *Op) bool {
	if r.left == 0 {
		return false
	}
	if r.repeats == 0 {
		if len(r.ahead) == 0 {
			r.readAhead()
		}
		w := &r.ahead[0]
		r.op = Op{Kind: w.kind, Key: uint64(w.key), KeySize: int(w.keySize), ValueSize: r.trace.sizeOf(w.keySize, w.size), At: r.op.At}
		r.repeats, r.ahead = w.repeats, r.ahead[1:]
	}
	if r.trace.Paced() {
		r.op.At = max(r.op.At, r.nextTime())
	}
	r.left--
	r.repeats--
	*op = r.op
	return r.rows.err == nil && r.ticks.err == nil
}

func (r *replay) readAhead() {
	r.ahead = r.batch[:0]
	for len(r.ahead) < len(r.batch) && r.unread > 0 {
		w := r.rows.nextRow()
		r.ahead, r.unread = append(r.ahead, rowAhead{keptRow: w}), r.unread-int64(w.repeats)
	}
	for i := range r.ahead {
		r.ahead[i].keySize = r.trace.keys.At(r.ahead[i].key).size
	}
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

// keptRow is what a replay needs of a row.
type keptRow struct {
	key, size uint32
	kind      Kind
	repeats   uint64
}

// addRow keeps a row as two numbers, and a third if it repeats.
func (s *spool) addRow(w keptRow) {
	word := 2 * (uint64(w.key)*uint64(Kinds) + uint64(w.kind))
	if w.repeats == 1 {
		s.add(word, uint64(w.size))
	} else {
		s.add(word+1, uint64(w.size), w.repeats)
	}
}

func (r *spoolReader) nextRow() keptRow {
	word := r.next()
	w := keptRow{key: uint32(word / 2 / uint64(Kinds)), kind: Kind(word / 2 % uint64(Kinds)), size: uint32(r.next()), repeats: 1}
	if word%2 == 1 {
		w.repeats = r.next()
	}
	return w
}
