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
	// Seeds is how many each design ran with, counting up from the config's.
	Seeds int `json:"seeds"`
	// LatencyLoadMops is the one offered load at which every p99 was taken. A trace at its own pace has none.
	LatencyLoadMops float64 `json:"latency_load_mops,omitempty"`
	Base            Run     `json:"base"`
	// OtherSeed is the same design with a seed beyond those. With one seed, a change no larger than its own means nothing.
	OtherSeed Run `json:"other_seed"`
	// Resources come by rank.
	Resources []Resource `json:"resources"`
	// Warnings sums up those of all runs.
	Warnings []string `json:"warnings"`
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

// Analyze studies the keys or resources of those names, or if there are none, each resource of c's target.
func Analyze(ctx context.Context, c *experiment.Config, names []string, seeds int, workers sweep.Workers) (*Study, error) {
	c = c.OrPrecision(experiment.StudyPrecision)
	keys, err := find(c, names)
	if err := cmp.Or(err, sweep.CheckFiles(c), sweep.ReadAhead(ctx, c, workers.Progress)); err != nil {
		return nil, err
	}
	if err := runner.Check(c); err != nil {
		return nil, err
	}
	// The base runs first: it gives the load, and the value of each key that is auto.
	s := &Study{Schema: schema, Config: c, Seeds: seeds}
	s.Base = Run{Value: fmt.Sprint(c.Seed), key: "seed", seeds: seeds}
	s.OtherSeed = Run{Value: fmt.Sprint(otherSeed(c.Seed, seeds)), key: "seed", seeds: 1}
	if err := cmp.Or(measure(ctx, workers, c, s.runs(), atConfiguredLoad), s.Base.err()); err != nil {
		return nil, err
	}
	if err := s.choose(keys); err != nil {
		return nil, err
	}
	if err := measure(ctx, workers, c, s.runs()[2:], atConfiguredLoad); err != nil {
		return nil, err
	}
	if loaded := s.chooseLoad(); loaded != nil {
		if err := cmp.Or(measure(ctx, workers, loaded, s.runs(), atLatencyLoad), s.Base.err()); err != nil {
			return nil, err
		}
	}
	s.sumUp()
	s.rank()
	return s, nil
}

func otherSeed(first uint64, seeds int) uint64 {
	if seeds == 1 {
		return first ^ 1
	}
	return nthSeed(first, seeds)
}

// runs returns the base, the other seed, and then those of each resource.
func (s *Study) runs() []*Run {
	runs := []*Run{&s.Base, &s.OtherSeed}
	for i := range s.Resources {
		runs = append(runs, &s.Resources[i].Half, &s.Resources[i].Double)
	}
	return runs
}

// choose makes a resource of each key that has a size. One without is an error only if the user named it.
func (s *Study) choose(keys []wanted) error {
	settled := s.Base.configured[0].Config
	for _, key := range keys {
		value := key.Text(settled)
		if half, double, ok := halfAndDouble(settled, key.Key); ok && double != value {
			run := func(value string) Run { return Run{Value: value, key: key.Name, seeds: s.Seeds} }
			s.Resources = append(s.Resources, Resource{Key: key.Name, Value: value, Half: run(half), Double: run(double)})
		} else if key.named {
			return fmt.Errorf("--key %s: %q can't be halved and doubled; it must be a number other than 0", key.Name, value)
		}
	}
	if len(s.Resources) == 0 {
		return errors.New("--key: no key of that resource has a size to halve and double in this config")
	}
	return nil
}

// chooseLoad returns the config at one offered load for all designs, or nil if the runs so far were at one.
// At its own peak a slower design has fewer operations queued, and so would seem the quicker.
func (s *Study) chooseLoad() *experiment.Config {
	w, base := &s.Config.Workload, s.Base.configured[0]
	keepsUp := !slices.ContainsFunc(s.Base.configured, overloaded)
	loaded := s.Config.Clone()
	switch {
	case w.TraceSpeedup > 0:
		return nil
	case w.Load.Rate > 0 && keepsUp:
		s.LatencyLoadMops = float64(w.Load.Rate) / 1e6
		return nil
	case w.Load.Percent > 0 && keepsUp:
		loaded.Workload.Load = sweep.LoadAt(base.OfferedMops)
	default:
		loaded.Workload.Load = sweep.LoadAt(sweep.Significant(sweep.LatencyShare*base.ThroughputMops, 3))
	}
	loaded.Workload.SLO, s.LatencyLoadMops = 0, float64(loaded.Workload.Load.Rate)/1e6
	return loaded
}

// sumUp gives each run its figures, and gathers the warnings. Those that the base has are not told again.
func (s *Study) sumUp() {
	var warnings sweep.Warnings
	s.Base.sumUp(&s.Base)
	for _, run := range s.runs()[1:] {
		if run.sumUp(&s.Base); run.Figures != nil && run != &s.OtherSeed {
			warnings.Add(run.key+"="+run.Value, sweep.Unlike(run.Warnings, s.Base.Warnings))
		}
	}
	s.Warnings = append(slices.Clone(s.Base.Warnings), warnings.Lines(0)...)
}

// moves returns the larger change of each kind. An overload outranks any change in p99.
func (r Resource) moves() (throughput, p99 float64) {
	const beyondAny = 1e9
	for _, run := range []Run{r.Half, r.Double} {
		if run.Figures == nil {
			continue
		}
		throughput = max(throughput, math.Abs(run.ThroughputChange))
		if run.Overloaded {
			p99 = max(p99, beyondAny-run.ThroughputChange)
		} else {
			p99 = max(p99, math.Abs(run.P99Change))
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
	for _, run := range s.runs() {
		if run.Status == sweep.Failed {
			return errs.CheckFailed("with %s=%s: %s", run.key, run.Value, run.Reason)
		}
	}
	return nil
}
