// Package rack is the target of a rack: clients, a switch with its scheme, and servers.
package rack

import (
	"context"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Target is sim.target = rack.
type Target struct{}

// Build places the keys, and fills KV-Direct back ends.
func (Target) Build(ctx context.Context, p *target.Plan, opts harness.Options) (_ target.Model, err error) {
	s := target.NewSetup(p, opts)
	defer s.CloseIfFailed(&err)
	c, w := s.Config, &s.Config.Workload
	setting := settingOf(c)
	e := &rack.Experiment{
		Rack: &c.Rack, Network: &c.Network, Workload: w, Seed: c.Seed, Scale: setting.Scale,
		Ranked:      ranked(w),
		Whole:       c.Sim.Measure == "whole" || c.Sim.Measure == "auto" && w.Finite(),
		MemoryLimit: c.MemoryLimit(), History: opts.History, Progress: opts.Progress,
		Declared:    c.Declared,
		NewRecorder: func() rack.Recorder { return &rackLatencies{} },
	}
	e.Tracer, _ = opts.Tracer.(rack.Tracer)
	if e.Source, e.Ops, err = s.Open(ctx, setting); err != nil {
		return nil, err
	}
	if w.Finite() { // Resolve has not read it
		if _, err := checkFootprint(c, footprint.DemandOf(e.Source)); err != nil {
			return nil, err
		}
	}
	if e.Ranked {
		e.Source = c.Rack.StateSizes(e.Source, w.KVSize)
	}
	if c.Rack.Backend == "kvdirect" {
		nics, err := newRackNICs(c, e.Source, opts)
		if err != nil {
			return nil, err
		}
		s.Hold(nics.free)
		e.Backends = nics
	}
	model, err := rack.Build(ctx, e)
	if err != nil {
		return nil, err
	}
	if c.Rack.Duration.Given && c.Origin("sim.ops") != "" && !w.Finite() && e.Ops != experiment.DefaultOps {
		s.Warn("the run lasts rack.duration = %v; sim.ops only sizes the search for the peak", c.Rack.Duration.Value)
	}
	return s.Driven(func(ctx context.Context, m *results.Measurement) error {
		o, err := model.Drive(ctx)
		if err != nil {
			return err
		}
		if o.Ops == 0 && !c.Rack.Duration.Given {
			return errs.BadKey("sim.measure", "the trace ends within the warm-up; measure it whole")
		}
		report(m, o)
		return nil
	}), nil
}

func settingOf(c *experiment.Config) workload.Setting {
	const moreOps = 16_000_000 // a run of set duration, and the search for the peak, draw more than sim.ops
	_, surplus := pairBytes(c)
	return workload.Setting{Seed: c.Seed, Scale: c.Sim.Scale.Or(1) * int64(surplus), Memory: c.StoreBytes(), Ops: c.Sim.Ops.Or(experiment.DefaultOps) + moreOps}
}

// ranked reports whether the workload draws its keys independently, by their ranks.
func ranked(w *workload.Config) bool {
	return !w.Finite() && (w.Distribution == "zipf" || w.Distribution == "uniform")
}

// rackLatencies collects a distribution for each kind of operation that occurs.
type rackLatencies [workload.Kinds]*results.Latencies

func (l *rackLatencies) Record(kind workload.Kind, latency hw.Time) {
	kind = min(kind, workload.Update) // a Swap counts as one
	if l[kind] == nil {
		l[kind] = results.NewLatencies()
	}
	l[kind].Add(latency)
}

// report fills in a measurement. Its cache_hit_ratio is that of the scheme, whatever the back ends cache.
func report(r *results.Measurement, o *rack.Outcome) {
	r.Stats, r.Simulated = &o.Stats, o.Simulated
	r.Ops, r.WrongAnswers, r.FailedOps = o.Ops, o.Wrong, o.Failed
	r.ThroughputMops, r.PayloadGBps, r.CacheHitRatio = o.ThroughputMops, o.PayloadGBps, o.HitRatio
	r.LatencyByStage, r.Utilization = o.Stages, o.Utilization
	r.OfferedMops, r.OnTime, r.AbsentGets = o.OfferedMops, o.Stable, o.AbsentGets
	r.CountWork(o.NICs)
	for _, nic := range o.NICs {
		r.UseNIC(nic, r.Config.KVProc.MaxInFlight)
	}
	all := results.NewLatencies()
	for kind := range workload.Kinds {
		if o.Kinds[kind] > 0 {
			r.OpCounts[kind.String()] += o.Kinds[kind]
		}
		if l := o.Recorder.(*rackLatencies)[kind]; l != nil {
			r.LatencyByOp[kind.String()] = l.Summary()
			all.Merge(l)
		}
	}
	r.Latency = all.Summary()
	r.CountFailuresAsLate(all)
	if r.OpCounts["update"] > 0 {
		r.Warn("the rack schemes have no atomic operations, so updates were sent as PUTs")
	}
	r.Warnings = append(r.Warnings, o.Warnings.Plain...)
	doubt := func(kind results.Doubt, warnings []string) {
		for _, text := range warnings {
			r.Doubt(kind, "%s", text)
		}
	}
	doubt(results.ShortRun, o.Warnings.ShortRun)
	doubt(results.Scale, o.Warnings.Scale)
	doubt(results.NoEffect, o.Warnings.NoEffect)
}
