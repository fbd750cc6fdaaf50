package drive

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/kvdsim/kvdsim/hw"
)

const (
	batchCount = 16
	// growth is the batches by which a measurement is extended. It keeps them divisible into quarters.
	growth = 4
	// studentsT is the two-sided 95% quantile for the batchCount-1 intervals between the batches' ends.
	// It stays for more batches, which makes up for some of the chances that repeated looks give.
	studentsT = 2.145
	// leastBatch keeps a batch longer than the bursts in which replies come.
	leastBatch = 750
)

// Goal says when a measurement may end before it has all its operations.
type Goal struct {
	// Precision is how well the throughput must be known, as a share. With 0 all operations are measured.
	Precision float64
	// Latency asks the same of the mean latency. Near saturation an open loop's throughput is known long before its queues have settled.
	Latency bool
	// Least is the shortest time to measure.
	Least hw.Time
}

// Batches follows a measurement in parts of as many operations, and says when it may end.
//
// With a precision, it starts as a short one and grows until the batches meet its goal. Whenever it
// has doubled, neighbouring batches merge. It starts from a half of a half of the longest, so it never passes that.
type Batches struct {
	most     int64
	halvings int
	goal     Goal
	// span is the operations of batchCount batches, and count is how many batches are planned.
	span  int64
	count int
	parts [2 * batchCount]Part
}

// NewBatches plans a measurement of at most so many operations, of which window are under way at once.
func NewBatches(most int64, goal Goal, window int) *Batches {
	b := &Batches{most: most, goal: goal, span: most, count: batchCount}
	for goal.Precision > 0 && b.span/2 >= batchCount*int64(max(window, leastBatch)) {
		b.halvings, b.span = b.halvings+1, b.span/2
	}
	return b
}

// Likely guesses how many operations such a measurement will have.
func Likely(most int64, precision float64) int64 {
	const variance = 2 // of an operation's cost over its mean, if about a third of them take the way that binds
	steps := studentsT / precision
	return int64(min(float64(most), variance*steps*steps))
}

// Planned returns how many operations the measurement has, unless it is extended.
func (b *Batches) Planned() int64 { return int64(uint64(b.span) * uint64(b.count) / batchCount) }

// Add notes a served operation, before which done of the measured ones had finished. It returns its batch.
func (b *Batches) Add(done int64, now, latency hw.Time) *Part {
	part := &b.parts[uint64(batchCount*done)/uint64(b.span)]
	if part.Ops == 0 {
		part.Start = now
	}
	part.Ops++
	part.Latency += float64(latency)
	part.End = now
	return part
}

// Extend is called when the planned operations are done. It returns how many more to measure.
func (b *Batches) Extend() int64 {
	if b.halvings == 0 || b.Margin() <= b.goal.Precision && b.parts[b.count-1].End-b.parts[0].Start >= b.goal.Least {
		return 0
	}
	done := b.Planned()
	b.count += growth
	if b.count == len(b.parts) {
		for i := range batchCount {
			b.parts[i] = b.parts[2*i].join(b.parts[2*i+1])
		}
		clear(b.parts[batchCount:])
		b.halvings--
		b.span, b.count = b.most>>b.halvings, batchCount
	}
	return b.Planned() - done
}

// Margin returns half the 95% interval of the time per operation, as a share of it, or that of
// the mean latency if the goal has it and it is wider. It is infinite if a batch served nothing.
func (b *Batches) Margin() float64 {
	var times, latencies []float64
	for i, part := range b.parts[1:b.count] {
		if part.Ops == 0 || b.parts[i].Ops == 0 {
			return math.Inf(1)
		}
		times = append(times, float64(part.End-b.parts[i].End)/float64(part.Ops))
		latencies = append(latencies, part.Latency/float64(part.Ops))
	}
	if b.goal.Latency {
		return max(marginOf(times), marginOf(latencies))
	}
	return marginOf(times)
}

func marginOf(values []float64) float64 {
	mean, deviation := stat.MeanStdDev(values, nil)
	return studentsT * stat.StdErr(deviation, float64(len(values))) / mean
}

// Quarters returns the measurement in four parts.
func (b *Batches) Quarters() (q Quarters) {
	for i, part := range b.parts[:b.count] {
		q[i*len(q)/b.count] = q[i*len(q)/b.count].join(part)
	}
	return q
}
