package drive

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/kvdsim/kvdsim/hw"
)

const (
	batchCount = 16
	// studentsT is the two-sided 95% quantile for the batchCount-1 intervals between the batches' ends.
	studentsT = 2.145
	// leastBatch keeps a batch longer than the bursts in which replies come.
	leastBatch = 750
)

// Batches follows a measurement in parts of as many operations, and says when it may end.
//
// With a precision, it starts as a short one and doubles until the batches' rates
// give the throughput that well. Its lengths are the halves of the longest, so it never passes that.
type Batches struct {
	most      int64
	halvings  int
	precision float64
	parts     [batchCount]Part
}

// NewBatches plans a measurement of at most so many operations, of which window are under way at once.
// precision is a share of the throughput, or 0 to measure them all.
func NewBatches(most int64, precision float64, window int) *Batches {
	b := &Batches{most: most, precision: precision}
	for precision > 0 && b.Planned()/2 >= batchCount*int64(max(window, leastBatch)) {
		b.halvings++
	}
	return b
}

// Planned returns how many operations the measurement has, unless it is extended.
func (b *Batches) Planned() int64 { return b.most >> (b.halvings & 63) }

// Add notes a served operation, before which done of the measured ones had finished. It returns its batch.
func (b *Batches) Add(done int64, now, latency hw.Time) *Part {
	part := &b.parts[batchCount*done/b.Planned()]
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
	if b.halvings == 0 || b.precise() {
		return 0
	}
	done := b.Planned()
	b.halvings--
	for i := range batchCount / 2 {
		b.parts[i] = b.parts[2*i].join(b.parts[2*i+1])
	}
	clear(b.parts[batchCount/2:])
	return b.Planned() - done
}

// precise reports whether the 95% interval of the time per operation is within the precision.
func (b *Batches) precise() bool {
	var times []float64
	for i, part := range b.parts[1:] {
		if part.Ops == 0 || b.parts[i].Ops == 0 {
			return false
		}
		times = append(times, float64(part.End-b.parts[i].End)/float64(part.Ops))
	}
	mean, deviation := stat.MeanStdDev(times, nil)
	return studentsT*deviation/math.Sqrt(float64(len(times))) <= b.precision*mean
}

// Quarters returns the measurement in four parts.
func (b *Batches) Quarters() (q Quarters) {
	for i, part := range b.parts {
		q[i*len(q)/batchCount] = q[i*len(q)/batchCount].join(part)
	}
	return q
}
