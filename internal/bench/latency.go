package bench

import (
	"maps"
	"math"
	"slices"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/kvdsim/kvdsim/internal/hw"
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

// latencies collects a distribution: the mean exactly, percentiles to three digits.
type latencies struct {
	histogram *hdrhistogram.Histogram
	sum       float64
}

const longestLatency = 1000 * hw.Second

func newLatencies() *latencies {
	return &latencies{histogram: hdrhistogram.New(64, int64(longestLatency), 3)}
}

func (l *latencies) add(t hw.Time) {
	l.sum += float64(t)
	_ = l.histogram.RecordValue(int64(min(t, longestLatency))) // fails only beyond the range
}

func (l *latencies) count() int64 { return l.histogram.TotalCount() }

func (l *latencies) merge(other *latencies) {
	l.histogram.Merge(other.histogram)
	l.sum += other.sum
}

func (l *latencies) percentile(p float64) float64 {
	return round(hw.Time(l.histogram.ValueAtPercentile(p)).Micros())
}

func (l *latencies) summary() Latency {
	return Latency{
		Mean: ratio(l.sum/float64(hw.Microsecond), float64(l.count())),
		P5:   l.percentile(5), P50: l.percentile(50), P95: l.percentile(95), P99: l.percentile(99), P999: l.percentile(99.9),
	}
}

// round keeps six significant digits: more would only be noise in a result.
func round(v float64) float64 {
	if v == 0 {
		return 0
	}
	digits := 5 - int(math.Floor(math.Log10(math.Abs(v))))
	if digits <= 0 {
		return math.Round(v)
	}
	return math.Round(v*math.Pow10(digits)) / math.Pow10(digits)
}

// ratio returns a/b rounded, or 0 if b is 0.
func ratio[T int64 | float64](a, b T) float64 {
	if b == 0 {
		return 0
	}
	return round(float64(a) / float64(b))
}

// addLatencies records the operations that were measured over window, by name,
// and the payload that they moved. It returns all their latencies.
func (r *Result) addLatencies(byOp map[string]*latencies, window hw.Time, payload int64) *latencies {
	all := newLatencies()
	for _, name := range slices.Sorted(maps.Keys(byOp)) {
		if l := byOp[name]; l.count() > 0 {
			r.OpCounts[name], r.LatencyByOp[name] = l.count(), l.summary()
			all.merge(l)
		}
	}
	r.Ops, r.Latency = all.count(), all.summary()
	r.ThroughputMops = ratio(float64(r.Ops), window.Micros())
	r.PayloadGBps = ratio(float64(payload)/1e3, window.Micros())
	return all
}
