// Package sensitivity halves and doubles each resource of a design in turn, and
// ranks the resources by the throughput and the tail latency that they move. It
// leaves out what two changes do together; a sweep shows that.
package sensitivity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// schema is the version of the Study format.
const schema = 1

// Study is the result of an analysis.
type Study struct {
	Schema int                `json:"schema"`
	Config *experiment.Config `json:"config"`
	Base   Run                `json:"base"`
	// OtherSeed is the same design with another seed. A change no larger than its own means nothing.
	OtherSeed Run `json:"other_seed"`
	// Resources come by rank.
	Resources []Resource `json:"resources"`
}

// Resource is a key, with the runs at half and at twice its value.
type Resource struct {
	Key   string `json:"key"`
	Value string `json:"value"`
	// Rank is by the larger of the two changes in throughput, and RankP99 by that in p99. The first is 1.
	Rank    int `json:"rank"`
	RankP99 int `json:"rank_p99"`
	Half    Run `json:"half"`
	Double  Run `json:"double"`
}

// Run is one run of a study. Only one that is OK has figures.
type Run struct {
	Value  string       `json:"value,omitempty"`
	Status sweep.Status `json:"status"`
	Reason string       `json:"reason,omitempty"`
	*Figures

	// settled is the config with the values that the run chose for auto.
	settled *experiment.Config
}

// Figures are what a run measured. A change is this run over the base, less 1.
type Figures struct {
	ThroughputMops   float64 `json:"throughput_mops"`
	ThroughputChange float64 `json:"throughput_change"`
	P99Micros        float64 `json:"p99_us"`
	P99Change        float64 `json:"p99_change"`
	Bottleneck       string  `json:"bottleneck"`
}

// Analyze studies the keys of those names, or if there are none, each resource of c's target.
func Analyze(ctx context.Context, c *experiment.Config, names []string, workers sweep.Workers) (*Study, error) {
	keys, err := find(c, names)
	if err := cmp.Or(err, sweep.CheckFiles(c), runner.Check(c)); err != nil {
		return nil, err
	}
	// The base runs first, since a key that is auto is halved and doubled from the value that it chose.
	s, b := &Study{Schema: schema, Config: c}, &batch{}
	b.add(&s.Base, c, "seed", fmt.Sprint(c.Seed))
	b.add(&s.OtherSeed, c, "seed", fmt.Sprint(c.Seed^1))
	if err := cmp.Or(b.run(ctx, workers), s.Base.err()); err != nil {
		return nil, err
	}
	if err := s.choose(keys, len(names) > 0); err != nil {
		return nil, err
	}
	for i := range s.Resources {
		r := &s.Resources[i]
		b.add(&r.Half, c, r.Key, r.Half.Value)
		b.add(&r.Double, c, r.Key, r.Double.Value)
	}
	if err := b.run(ctx, workers); err != nil {
		return nil, err
	}
	for _, run := range b.runs {
		if run.Figures != nil {
			run.ThroughputChange, run.P99Change = change(run.ThroughputMops, s.Base.ThroughputMops), change(run.P99Micros, s.Base.P99Micros)
		}
	}
	s.rank()
	return s, nil
}

func (r Run) err() error {
	switch r.Status {
	case sweep.OK:
		return nil
	case sweep.Failed:
		return errs.CheckFailed("%s", r.Reason)
	}
	return errors.New(r.Reason)
}

func find(c *experiment.Config, names []string) ([]*experiment.Key, error) {
	if c.Sim.Target == "table" {
		return nil, errors.New("the table target has no throughput or latency to move; kvdsim sweep compares its accesses")
	}
	if len(names) == 0 {
		names = resources(c)
	}
	var keys []*experiment.Key
	for _, name := range names {
		key, err := experiment.Find(name)
		if err != nil {
			return nil, fmt.Errorf("--key: %w", err)
		}
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// choose makes a resource of each key that has a size. One without is an error only if the user asked for it.
func (s *Study) choose(keys []*experiment.Key, asked bool) error {
	for _, key := range keys {
		value, _ := s.Base.settled.Get(key.Name) // the key exists
		if half, double, ok := halfAndDouble(s.Base.settled, key); ok && double != value {
			s.Resources = append(s.Resources, Resource{Key: key.Name, Value: value, Half: Run{Value: half}, Double: Run{Value: double}})
		} else if asked {
			return fmt.Errorf("--key %s: %q can't be halved and doubled; it must be a number other than 0", key.Name, value)
		}
	}
	return nil
}

// batch collects the configs to run, each with the place for its figures.
type batch struct {
	runs    []*Run
	configs []*experiment.Config
	jobs    []sweep.Job
}

func (b *batch) add(run *Run, base *experiment.Config, key, value string) {
	c := base.Clone()
	run.Value = value
	job, err := sweep.Job{}, c.Set(key, value, "")
	if err == nil {
		job, err = sweep.NewJob(len(b.runs), c)
	}
	if err != nil {
		run.Status, run.Reason = sweep.Infeasible, err.Error()
		return
	}
	b.runs, b.configs, b.jobs = append(b.runs, run), append(b.configs, c), append(b.jobs, job)
}

// run runs what was added since the last time.
func (b *batch) run(ctx context.Context, workers sweep.Workers) error {
	jobs := b.jobs
	b.jobs = nil
	config := func(i int) (*experiment.Config, error) { return b.configs[i], nil }
	return workers.Run(ctx, jobs, config, func(i int, o sweep.Outcome) error {
		run := b.runs[i]
		run.Status, run.Reason = o.Status, o.Reason
		if o.Status == sweep.OK {
			run.settled = o.Result.Config
			run.Figures = &Figures{ThroughputMops: o.Result.ThroughputMops, P99Micros: o.Result.Latency.P99, Bottleneck: o.Result.Bottleneck}
		}
		return nil
	})
}

func change(v, base float64) float64 {
	if base == 0 {
		return 0
	}
	return (math.Round(v/base*1e4) - 1e4) / 1e4
}

// moves returns the larger change of each kind.
func (r Resource) moves() (throughput, p99 float64) {
	for _, run := range []Run{r.Half, r.Double} {
		if run.Figures != nil {
			throughput, p99 = max(throughput, math.Abs(run.ThroughputChange)), max(p99, math.Abs(run.P99Change))
		}
	}
	return throughput, p99
}

func (s *Study) rank() {
	slices.SortStableFunc(s.Resources, func(a, b Resource) int {
		_, x := a.moves()
		_, y := b.moves()
		return cmp.Compare(y, x)
	})
	for i := range s.Resources {
		s.Resources[i].RankP99 = i + 1
	}
	slices.SortStableFunc(s.Resources, func(a, b Resource) int {
		x, _ := a.moves()
		y, _ := b.moves()
		return cmp.Compare(y, x)
	})
	for i := range s.Resources {
		s.Resources[i].Rank = i + 1
	}
}

// Check returns an errs.CheckError if a run failed.
func (s *Study) Check() error {
	for _, r := range append([]Resource{{Key: "seed", Half: s.OtherSeed}}, s.Resources...) {
		for _, run := range []Run{r.Half, r.Double} {
			if run.Status == sweep.Failed {
				return errs.CheckFailed("with %s=%s: %s", r.Key, run.Value, run.Reason)
			}
		}
	}
	return nil
}
