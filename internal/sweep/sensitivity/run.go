package sensitivity

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// Run is one design of a study, with all of its seeds. Only one that is OK has figures.
type Run struct {
	Value  string       `json:"value,omitempty"`
	Status sweep.Status `json:"status"`
	Reason string       `json:"reason,omitempty"`
	*Figures

	key   string
	seeds int
	// configured has a result for each seed at the config's own load, and loaded at the one that gives the latency.
	configured, loaded []*results.Result
}

// Figures are means over the seeds. A change is this design over the base, less 1, with the same seed.
// With several seeds it has half the width of its 95% confidence interval.
type Figures struct {
	ThroughputMops       float64  `json:"throughput_mops"`
	ThroughputChange     float64  `json:"throughput_change"`
	ThroughputChangeCI95 *float64 `json:"throughput_change_ci95,omitempty"`
	P99Micros            float64  `json:"p99_us"`
	P99Change            float64  `json:"p99_change"`
	P99ChangeCI95        *float64 `json:"p99_change_ci95,omitempty"`
	// Overloaded says that the design does not serve the load at which p99 is taken. That then depends on the length of the run.
	Overloaded bool            `json:"overloaded"`
	Bottleneck string          `json:"bottleneck"`
	Warnings   []string        `json:"warnings"`
	Doubts     []results.Doubt `json:"doubts"`
}

func (r *Run) err() error {
	switch r.Status {
	case sweep.OK:
		return nil
	case sweep.Failed:
		return errs.CheckFailed("%s", r.Reason)
	}
	return errors.New(r.Reason)
}

func nthSeed(first uint64, n int) uint64 {
	const seeds = 1 << 53 // that the key takes
	return (first + uint64(n)) % seeds
}

// The two lists of results that measure fills.
func atConfiguredLoad(r *Run) *[]*results.Result { return &r.configured }
func atLatencyLoad(r *Run) *[]*results.Result    { return &r.loaded }

// measure runs each design's seeds from base, but for designs that have ended badly before.
func measure(ctx context.Context, workers sweep.Workers, base *experiment.Config, runs []*Run, into func(*Run) *[]*results.Result) error {
	var owners []*Run
	var configs []*experiment.Config
	var jobs []sweep.Job
	for _, run := range runs {
		if run.Status == "" {
			run.Status = sweep.OK
		}
		for n := 0; n < run.seeds && run.Status == sweep.OK; n++ {
			c := base.Clone()
			job, err := sweep.Job{}, c.Set(run.key, run.Value, "")
			if err == nil {
				c.Seed = nthSeed(c.Seed, n)
				job, err = sweep.NewJob(len(jobs), c)
			}
			if err != nil {
				run.Status, run.Reason = sweep.Infeasible, err.Error()
				break
			}
			owners, configs, jobs = append(owners, run), append(configs, c), append(jobs, job)
		}
	}
	outcomes := make([]sweep.Outcome, len(jobs))
	config := func(i int) (*experiment.Config, error) { return configs[i], nil }
	if err := workers.Run(ctx, jobs, config, func(i int, o sweep.Outcome) error { outcomes[i] = o; return nil }); err != nil {
		return err
	}
	for i, o := range outcomes {
		if run := owners[i]; o.Status == sweep.OK {
			*into(run) = append(*into(run), o.Result)
		} else if run.Status == sweep.OK {
			run.Status, run.Reason = o.Status, o.Reason
		}
	}
	return nil
}

func overloaded(r *results.Result) bool {
	return r.Unstable() || math.IsInf(r.LatencyCountingFailures().P99, 1)
}

func throughput(r *results.Result) float64 { return r.ThroughputMops }

// p99 counts failed operations as late. Where over 1% failed, it is that of the others.
func p99(r *results.Result) float64 {
	if late := r.LatencyCountingFailures().P99; !math.IsInf(late, 1) {
		return late
	}
	return r.Latency.P99
}

// latencyRuns returns the results that give the latency.
func (r *Run) latencyRuns() []*results.Result {
	if r.loaded == nil {
		return r.configured
	}
	return r.loaded
}

func (r *Run) sumUp(base *Run) {
	if r.Status != sweep.OK {
		return
	}
	f := &Figures{Bottleneck: r.configured[0].Bottleneck, Warnings: []string{}, Doubts: []results.Doubt{}}
	f.ThroughputMops, f.ThroughputChange, f.ThroughputChangeCI95 = compare(throughput, r.configured, base.configured)
	f.P99Micros, f.P99Change, f.P99ChangeCI95 = compare(p99, r.latencyRuns(), base.latencyRuns())
	f.Overloaded = slices.ContainsFunc(r.latencyRuns(), overloaded)
	// An overload at the latency's load is a finding, and says itself that the run's p99 is of no use.
	for _, result := range slices.Concat(r.configured, slices.DeleteFunc(slices.Clone(r.loaded), overloaded)) {
		f.Warnings, f.Doubts = append(f.Warnings, sweep.Unlike(result.Warnings, f.Warnings)...), append(f.Doubts, result.Doubts...)
	}
	slices.Sort(f.Doubts)
	f.Doubts, r.Figures = slices.Compact(f.Doubts), f
}

// compare returns the mean of a figure, and its change from the base's runs of the same seeds.
func compare(figure func(*results.Result) float64, runs, base []*results.Result) (mean, change float64, ci95 *float64) {
	values, changes := make([]float64, len(runs)), make([]float64, len(runs))
	for i, r := range runs {
		if values[i] = figure(r); figure(base[i]) > 0 {
			changes[i] = values[i]/figure(base[i]) - 1
		}
	}
	share := func(v float64) float64 { return cmp.Or(math.Round(v*1e4)/1e4, 0) } // and never -0
	mean, _ = sweep.Interval(values)
	change, margin := sweep.Interval(changes)
	if len(runs) > 1 {
		ci95 = new(share(margin))
	}
	return mean, share(change), ci95
}
