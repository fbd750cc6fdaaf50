package drive

import "github.com/kvdsim/kvdsim/hw"

// Quarters splits a measurement into four parts of as many operations, to show what changed as it ran.
type Quarters [4]Quarter

// Quarter is one of those parts.
type Quarter struct {
	// Ops were served, with so much Latency together, from Start to End. Absent of them were GETs that found nothing.
	Ops, Absent int64
	Latency     float64
	Start, End  hw.Time
}

// Add notes a served operation, before which done of the measured ones had finished. It returns its quarter.
func (q *Quarters) Add(done, measured int64, now, latency hw.Time) *Quarter {
	part := &q[4*done/measured]
	if part.Ops == 0 {
		part.Start = now
	}
	part.Ops++
	part.Latency += float64(latency)
	part.End = now
	return part
}

// MeanLatency returns that of the quarter's operations, in picoseconds.
func (q *Quarter) MeanLatency() float64 { return q.Latency / float64(max(q.Ops, 1)) }

// Rate returns the quarter's operations a second.
func (q *Quarter) Rate() float64 { return float64(q.Ops) / max(q.End-q.Start, 1).Seconds() }

// Growing reports whether an open loop's queues were still growing: the latency rose
// from the first half to the end, both against itself and against the time that passed.
func (q *Quarters) Growing() bool {
	const (
		ofLatency = 0.15
		ofTime    = 0.002 // a load that is this share above the capacity
	)
	first, second, last := q[0].MeanLatency(), q[1].MeanLatency(), q[3].MeanLatency()
	rise, passed := last-first, float64(q[3].End-q[0].End)
	return last > second && q[2].MeanLatency() > first && rise > ofLatency*first && rise > ofTime*passed
}
