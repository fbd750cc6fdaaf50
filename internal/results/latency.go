package results

import (
	"maps"
	"slices"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/digits"
)

// Latency sums up a distribution, in microseconds.
type Latency struct {
	Mean float64 `json:"mean"`
	P5   float64 `json:"p5"`
	P50  float64 `json:"p50"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p999"`
}

// Latencies collects a distribution: the mean exactly, percentiles to three digits.
type Latencies struct {
	histogram *hdrhistogram.Histogram
	sum       float64
}

const longestLatency = 1000 * hw.Second

// NewLatencies returns an empty distribution.
func NewLatencies() *Latencies {
	return &Latencies{histogram: hdrhistogram.New(64, int64(longestLatency), 3)}
}

// Add records one latency.
func (l *Latencies) Add(t hw.Time) {
	l.sum += float64(t)
	_ = l.histogram.RecordValue(int64(min(t, longestLatency))) // fails only beyond the range
}

// Count returns how many there are.
func (l *Latencies) Count() int64 { return l.histogram.TotalCount() }

// Merge adds all of other.
func (l *Latencies) Merge(other *Latencies) {
	l.histogram.Merge(other.histogram)
	l.sum += other.sum
}

// Percentile returns the pth, in microseconds.
func (l *Latencies) Percentile(p float64) float64 {
	return Round(hw.Time(l.histogram.ValueAtPercentile(p)).Micros())
}

// Summary sums up the distribution.
func (l *Latencies) Summary() Latency {
	return Latency{
		Mean: Ratio(l.sum/float64(hw.Microsecond), float64(l.Count())),
		P5:   l.Percentile(5), P50: l.Percentile(50), P95: l.Percentile(95), P99: l.Percentile(99), P999: l.Percentile(99.9),
	}
}

// Round keeps six significant digits: more would only be noise in a result.
func Round(v float64) float64 { return digits.Round(v) }

// Ratio returns a/b rounded, or 0 if b is 0.
func Ratio[T int64 | float64](a, b T) float64 {
	if b == 0 {
		return 0
	}
	return Round(float64(a) / float64(b))
}

// AddLatencies records the operations that were measured over window, by name,
// and the payload that they moved. It returns all their latencies.
func (r *Result) AddLatencies(byOp map[string]*Latencies, window hw.Time, payload int64) *Latencies {
	all := NewLatencies()
	for _, name := range slices.Sorted(maps.Keys(byOp)) {
		if l := byOp[name]; l.Count() > 0 {
			r.OpCounts[name], r.LatencyByOp[name] = l.Count(), l.Summary()
			all.Merge(l)
		}
	}
	r.Ops, r.Latency = all.Count(), all.Summary()
	r.ThroughputMops = Ratio(float64(r.Ops), window.Micros())
	r.PayloadGBps = Ratio(float64(payload)/1e3, window.Micros())
	return all
}
