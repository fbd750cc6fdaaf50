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

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// schema is the version of the Study format.
const schema = 1

// Study is the result of an analysis.
type Study struct {
	Schema int             `json:"schema"`
	Config *configs.Config `json:"config"`
	Base   Run             `json:"base"`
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
}

// Figures are what a run measured. A change is this run over the base, less 1.
type Figures struct {
	ThroughputMops   float64 `json:"throughput_mops"`
	ThroughputChange float64 `json:"throughput_change"`
	P99Micros        float64 `json:"p99_us"`
	P99Change        float64 `json:"p99_change"`
	Bottleneck       string  `json:"bottleneck"`
}

// Analyze studies the keys of that name, or if there are none, each resource of c's target.
func Analyze(ctx context.Context, c *configs.Config, keys []string, workers sweep.Workers) (*Study, error) {
	if err := cmp.Or(sweep.CheckFiles(c), bench.Check(c)); err != nil {
		return nil, err
	}
	s := &Study{Schema: schema, Config: c}
	if err := s.choose(keys); err != nil {
		return nil, err
	}
	var b batch
	b.add(&s.Base, c, "seed", fmt.Sprint(c.Seed))
	b.add(&s.OtherSeed, c, "seed", fmt.Sprint(c.Seed^1))
	for i := range s.Resources {
		r := &s.Resources[i]
		b.add(&r.Half, c, r.Key, r.Half.Value)
		b.add(&r.Double, c, r.Key, r.Double.Value)
	}
	if err := b.run(ctx, workers); err != nil {
		return nil, err
	}
	switch s.Base.Status {
	case sweep.Infeasible:
		return nil, errors.New(s.Base.Reason)
	case sweep.Failed:
		return nil, hw.CheckFailed("%s", s.Base.Reason)
	}
	for _, run := range b.runs {
		if run.Figures != nil {
			run.ThroughputChange, run.P99Change = change(run.ThroughputMops, s.Base.ThroughputMops), change(run.P99Micros, s.Base.P99Micros)
		}
	}
	s.rank()
	return s, nil
}

func (s *Study) choose(names []string) error {
	asked := len(names) > 0
	if !asked {
		names = resources(s.Config)
	}
	for _, name := range names {
		key, err := configs.Find(name)
		if err != nil {
			return fmt.Errorf("--key: %w", err)
		}
		value, _ := s.Config.Get(key.Name) // Find found it
		half, double, ok := halfAndDouble(s.Config, key)
		switch {
		case slices.ContainsFunc(s.Resources, func(r Resource) bool { return r.Key == key.Name }):
		case ok && double != value:
			s.Resources = append(s.Resources, Resource{Key: key.Name, Value: value, Half: Run{Value: half}, Double: Run{Value: double}})
		case asked:
			return fmt.Errorf("--key %s: %q can't be halved and doubled; give it a number other than 0 with --set", key.Name, value)
		}
	}
	if len(s.Resources) == 0 {
		return fmt.Errorf("the %s target has no resources to halve and double; name keys with --key", s.Config.Sim.Target)
	}
	return nil
}

// batch collects the configs to run, each with the place for its figures.
type batch struct {
	runs    []*Run
	configs []*configs.Config
	jobs    []sweep.Job
}

func (b *batch) add(run *Run, base *configs.Config, key, value string) {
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

func (b *batch) run(ctx context.Context, workers sweep.Workers) error {
	config := func(i int) (*configs.Config, error) { return b.configs[i], nil }
	return workers.Run(ctx, b.jobs, config, func(i int, o sweep.Outcome) error {
		run := b.runs[i]
		run.Status, run.Reason = o.Status, o.Reason
		if o.Status == sweep.OK {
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

// Check returns an hw.CheckError if a run failed.
func (s *Study) Check() error {
	for _, r := range append([]Resource{{Key: "seed", Half: s.OtherSeed}}, s.Resources...) {
		for _, run := range []Run{r.Half, r.Double} {
			if run.Status == sweep.Failed {
				return hw.CheckFailed("with %s=%s: %s", r.Key, run.Value, run.Reason)
			}
		}
	}
	return nil
}
