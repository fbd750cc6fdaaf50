package study

import (
	"context"
	"fmt"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/digits"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// Interval is a mean over seeds, and the half-width of its 95% confidence interval. One seed gives no interval.
type Interval struct {
	Mean float64  `json:"mean"`
	CI95 *float64 `json:"ci95"`
}

func intervalOf(values []float64) Interval {
	if len(values) == 1 {
		return Interval{Mean: results.Round(values[0])}
	}
	mean, margin := digits.Interval(values)
	return Interval{results.Round(mean), new(results.Round(margin))}
}

func (i Interval) String() string {
	if i.CI95 == nil {
		return report.Round(i.Mean)
	}
	return fmt.Sprintf("%s +-%s", report.Round(i.Mean), strconv.FormatFloat(sweep.Significant(*i.CI95, 2), 'f', -1, 64))
}

// measure is one figure of a result.
type measure func(*results.Result) float64

func throughput(r *results.Result) float64 { return r.ThroughputMops }
func accesses(r *results.Result) float64   { return r.AccessesPerOp }

// latencies names the figures of a distribution as results do.
var latencies = map[string]measure{
	"mean": func(r *results.Result) float64 { return r.Latency.Mean },
	"p50":  func(r *results.Result) float64 { return r.Latency.P50 },
	"p99":  func(r *results.Result) float64 { return r.Latency.P99 },
	"p999": func(r *results.Result) float64 { return r.Latency.P999 },
}

func (m measure) over(runs []*results.Result) Interval {
	values := make([]float64, len(runs))
	for i, r := range runs {
		values[i] = m(r)
	}
	return intervalOf(values)
}

// Repeated is the result of a config's own seed, with the spread over that seed and the next ones.
// Its warnings and wrong answers are those of all the runs.
type Repeated struct {
	*results.Result
	Seeds Spread `json:"seeds"`

	runs []*results.Result
}

// Spread says how the main figures vary with the seed.
type Spread struct {
	Count          int                 `json:"count"`
	ThroughputMops Interval            `json:"throughput_mops"`
	Latency        map[string]Interval `json:"latency_us"`
	AccessesPerOp  Interval            `json:"accesses_per_op"`
}

// Repeat runs c with n seeds.
func Repeat(ctx context.Context, c *experiment.Config, n int, workers sweep.Workers) (*Repeated, error) {
	runs, err := runAll(ctx, workers, withSeeds(c, c.Seed, n))
	if err != nil {
		return nil, err
	}
	first, caveats := *runs[0], caveatsOf(runs...)
	first.Warnings, first.Doubts = caveats.Warnings, caveats.Doubts
	for _, r := range runs[1:] {
		first.WrongAnswers += r.WrongAnswers
		first.Simulated += r.Simulated
	}
	spread := Spread{Count: n, ThroughputMops: measure(throughput).over(runs), AccessesPerOp: measure(accesses).over(runs), Latency: map[string]Interval{}}
	for name, latency := range latencies {
		spread.Latency[name] = latency.over(runs)
	}
	return &Repeated{Result: &first, Seeds: spread, runs: runs}, nil
}

// Check returns the first failed check of the runs.
func (r *Repeated) Check() error { return check(r.runs) }
