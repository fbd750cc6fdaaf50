package drive

import (
	"cmp"
	"math"

	"github.com/kvdsim/kvdsim/hw"
)

// Quarters splits a measurement into four parts of as many operations, to show what changed as it ran.
type Quarters [4]Part

// Part is a stretch of a measurement.
type Part struct {
	// Ops were served, with so much Latency together, from Start to End. Absent of them were GETs that found nothing.
	Ops, Absent int64
	Latency     float64
	Start, End  hw.Time
}

// join returns p followed by next.
func (p Part) join(next Part) Part {
	if p.Ops == 0 || next.Ops == 0 {
		return cmp.Or(p, next)
	}
	return Part{Ops: p.Ops + next.Ops, Absent: p.Absent + next.Absent, Latency: p.Latency + next.Latency, Start: p.Start, End: next.End}
}

// MeanLatency returns that of the part's operations, in picoseconds.
func (p Part) MeanLatency() float64 { return p.Latency / float64(max(p.Ops, 1)) }

// Rate returns the part's operations a second.
func (p Part) Rate() float64 { return float64(p.Ops) / max(p.End-p.Start, 1).Seconds() }

// Rise returns how much the mean latency rose from the first quarter to the last, in picoseconds.
// By Little's law, that times the rate is how much all the queues grew, wherever they are.
func (q *Quarters) Rise() float64 {
	if q[0].Ops == 0 || q[3].Ops == 0 {
		return 0
	}
	return q[3].MeanLatency() - q[0].MeanLatency()
}

// LeastOverload is the share by which a load must exceed the capacity for its queues to count as growing.
const LeastOverload = 0.002

// Growing reports whether an open loop's queues were still growing: the latency rose
// from the first half to the end, against itself, against the time that passed, and by more
// than chance piles up. rate is the operations a second.
func (q *Quarters) Growing(rate float64) bool {
	const ofLatency = 0.15
	first, second, last := q[0].MeanLatency(), q[1].MeanLatency(), q[3].MeanLatency()
	rise, passed := q.Rise(), float64(q[3].End-q[0].End)
	beyondChance := hw.Time(rise).Seconds()*rate > math.Sqrt(float64(q[0].Ops+q[1].Ops+q[2].Ops))
	return beyondChance && last > second && q[2].MeanLatency() > first && rise > ofLatency*first && rise > LeastOverload*passed
}
