package bench

import (
	"context"
	"errors"
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// runAtLoad finds the load that c asks for, where that takes runs of its own, and measures there.
// A rack finds its load within one model, since its placements are the same for all runs.
func runAtLoad(ctx context.Context, c *experiment.Config, opts harness.Options) (*results.Result, error) {
	w := &c.Workload
	searches := w.Load.Percent > 0 || w.Load.Peak() && w.SLO > 0
	if !searches || c.Sim.Target == "rack" || c.Sim.Target == "table" {
		return runOnce(ctx, c, opts)
	}
	if opts.Stores == nil {
		opts.Stores = &prefill.Cache{}
		defer opts.Stores.Close()
	}
	s := &series{ctx: ctx, asked: c, opts: opts}
	peak, err := s.peak()
	switch {
	case err != nil:
		return nil, err
	case peak.ThroughputMops == 0: // it serves nothing, so there is no share of that to offer
		return peak, nil
	case w.Load.Percent > 0:
		return s.final(s.rateOf(peak) * w.Load.Percent / 100)
	}
	if opts.Tracer != nil { // the tracer is for one run, which was not known to be the last
		if peak, err = s.final(s.rateOf(peak)); err != nil {
			return nil, err
		}
	}
	peak.Config.Workload.Load, peak.Config.Workload.SLO = w.Load, w.SLO
	s.addEarlierRuns(peak)
	advise(peak, true)
	return peak, nil
}

// series is the runs of one config at several loads.
type series struct {
	ctx   context.Context
	asked *experiment.Config
	opts  harness.Options
	// ratio is the dispatch ratio of the first run, which the others keep.
	ratio            hw.Auto[float64]
	wrong, simulated int64
}

// run measures at a rate, or in a closed loop if that is 0. ops, if it is not 0, stands for sim.ops.
func (s *series) run(rate float64, ops int64, opts harness.Options) (*results.Result, error) {
	c := s.asked.Clone()
	c.Workload.Load, c.Workload.SLO = workload.Load{}, 0
	if rate > 0 {
		c.Workload.Load, c.NICDRAM.DispatchRatio = workload.LoadOf(rate), s.ratio
	}
	if ops > 0 {
		c.Sim.Ops = hw.Fixed(ops)
	}
	r, err := runOnce(s.ctx, c, opts)
	if err != nil {
		return nil, err
	}
	s.ratio = r.Config.NICDRAM.DispatchRatio
	s.wrong += r.WrongAnswers
	s.simulated += r.Simulated
	return r, nil
}

// probe is a run that no tracer watches.
func (s *series) probe(rate float64, ops int64) (*results.Result, error) {
	opts := s.opts
	opts.Tracer = nil
	return s.run(rate, ops, opts)
}

func (s *series) final(rate float64) (*results.Result, error) {
	r, err := s.run(rate, 0, s.opts)
	if err == nil {
		s.addEarlierRuns(r)
	}
	return r, err
}

// addEarlierRuns makes r answer for the wrong answers of all runs.
func (s *series) addEarlierRuns(r *results.Result) {
	r.WrongAnswers, r.Simulated = s.wrong, s.simulated
}

// rateOf returns the load of a run, per second.
func (*series) rateOf(r *results.Result) float64 {
	if r.ClosedLoop {
		return r.ThroughputMops * 1e6
	}
	return float64(r.Config.Workload.Load.Rate)
}

// peak returns the closed loop's run, or under workload.slo the run at the highest stable load that keeps it.
// Short runs find the neighbourhood, and full ones the load. All draw the same operations, so noise does not mislead the search.
func (s *series) peak() (*results.Result, error) {
	const (
		roughOps = 50_000
		// No open loop is stable at the closed loop's very rate, and a short run knows that only roughly.
		firstShare, mostShare = 0.96, 1.05
		// Below this share of its peak a system is as good as idle, so a lower load can't help.
		idleShare = 0.01
	)
	w := &s.asked.Workload
	if w.SLO == 0 {
		return s.probe(0, 0)
	}
	var rough int64
	if s.asked.Sim.Ops.Or(experiment.DefaultOps) > 2*roughOps && !w.MayDrift() {
		rough = roughOps
	}
	closed, err := s.probe(0, rough)
	if err != nil || closed.ThroughputMops == 0 {
		return closed, err
	}
	search := drive.Search{
		First: firstShare * s.rateOf(closed), Most: mostShare * s.rateOf(closed), Least: idleShare * s.rateOf(closed),
		Step: 0.04, Precision: 0.01, Close: 1, Allowed: 1,
	}
	if rough > 0 {
		near, err := s.highest(search, rough)
		if err != nil {
			return nil, err
		}
		search.First, search.Step = s.rateOf(near), search.Precision
	}
	return s.highest(search, 0)
}

func (s *series) highest(search drive.Search, ops int64) (*results.Result, error) {
	limit, least := hw.Time(s.asked.Workload.SLO), math.Inf(1)
	r, err := drive.Highest(search, func(rate float64) (*results.Result, drive.Trial, error) {
		r, err := s.probe(rate, ops)
		if err != nil {
			return nil, drive.Trial{}, err
		}
		const farBeyond = 10 // keeps an infinite latency from steering the search
		p99 := r.LatencyCountingFailures().P99
		least = min(least, p99)
		trial := drive.Trial{Excess: min(p99/limit.Micros(), farBeyond), Failed: r.Unstable()}
		if trial.Failed {
			trial.Excess = max(trial.Excess, 2)
		}
		return r, trial, nil
	})
	switch {
	case !errors.Is(err, drive.ErrNoLoad):
		return r, err
	case math.IsInf(least, 1):
		return nil, errs.BadKey("workload.slo", "no load keeps 99%% of operations within %v, since over 1%% are refused or lost", limit)
	}
	return nil, errs.BadKey("workload.slo", "no load keeps 99%% of operations within %v; the lowest p99 at any load tried is %.3g us", limit, least)
}
