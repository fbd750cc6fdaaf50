package probe

import (
	"container/heap"

	"github.com/kvdsim/kvdsim/hw"
)

// timeline puts records in time order. Domains run ahead of each other, and a
// block may report what it has booked for later, so each record is held until no
// earlier one can come.
type timeline[T any] struct {
	lag   hw.Time
	write func(at hw.Time, record T)
	held  records[T]
	added int64
}

// add takes a record for a time that is not before now, the time of the domain that makes it.
func (l *timeline[T]) add(now, at hw.Time, record T) {
	l.added++
	heap.Push(&l.held, timed[T]{at, l.added, record})
	l.release(now - l.lag)
}

func (l *timeline[T]) release(before hw.Time) {
	for len(l.held) > 0 && l.held[0].at < before {
		r := heap.Pop(&l.held).(timed[T])
		l.write(r.at, r.record)
	}
}

func (l *timeline[T]) flush() error {
	l.release(hw.Never)
	return nil
}

type timed[T any] struct {
	at     hw.Time
	number int64
	record T
}

type records[T any] []timed[T]

func (r records[T]) Len() int      { return len(r) }
func (r records[T]) Swap(i, j int) { r[i], r[j] = r[j], r[i] }
func (r *records[T]) Push(x any)   { *r = append(*r, x.(timed[T])) }

func (r records[T]) Less(i, j int) bool {
	return r[i].at < r[j].at || r[i].at == r[j].at && r[i].number < r[j].number
}

func (r *records[T]) Pop() any {
	last := (*r)[len(*r)-1]
	*r = (*r)[:len(*r)-1]
	return last
}
