package target

import (
	"context"
	"errors"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Setup is the part of a Model that every target has: a copy of the plan in which
// Build settles the rest, and all that must be freed.
type Setup struct {
	Plan
	Options harness.Options

	traceNotes map[string]int64
	trace      workload.Description
	closers    []func() error
}

// NewSetup starts to build a plan.
func NewSetup(p *Plan, opts harness.Options) *Setup {
	return &Setup{Plan: Plan{Config: p.Config.Clone(), Footprint: p.Footprint, Warnings: slices.Clone(p.Warnings)}, Options: opts}
}

// Hold makes Close call free.
func (s *Setup) Hold(free func()) {
	s.closers = append(s.closers, func() error { free(); return nil })
}

// Close frees all that is held, the latest first.
func (s *Setup) Close() (err error) {
	for _, closer := range slices.Backward(s.closers) {
		err = errors.Join(err, closer())
	}
	s.closers = nil
	return err
}

// CloseIfFailed is for a Build to defer, with the error that it returns.
func (s *Setup) CloseIfFailed(err *error) {
	if *err != nil {
		_ = s.Close() // the first error says more
	}
}

// Open opens the workload, and returns how many of its operations to measure.
func (s *Setup) Open(ctx context.Context, setting workload.Setting) (source workload.Source, ops int64, err error) {
	c := s.Config
	setting.Context, setting.Progress, setting.MemoryLimit = ctx, s.Options.Progress, c.MemoryLimit()
	setting.Prefix = c.TracePrefix()
	if source, err = workload.Open(&c.Workload, setting); err != nil {
		return nil, 0, err
	}
	s.closers, s.traceNotes = append(s.closers, source.Close), source.Notes()
	s.trace = workload.Describe(source)
	s.Warnings = append(s.Warnings, s.trace.Warnings...)
	length := source.Len()
	if length == 0 {
		return source, c.Sim.Ops.Or(experiment.DefaultOps), nil
	}
	if c.Sim.Ops.Or(0) > length {
		s.Warn("sim.ops is %d, but the trace has only %d operations", c.Sim.Ops.Value, length)
	}
	return source, min(c.Sim.Ops.Or(length), length), nil
}

// OpenForServer opens the workload of one server, and settles what a trace left open.
func (s *Setup) OpenForServer(ctx context.Context) (workload.Source, error) {
	c := s.Config
	source, ops, err := s.Open(ctx, c.WorkloadSetting())
	c.Sim.Ops = hw.Fixed(ops)
	if c.Sim.Measure == "auto" {
		c.Sim.Measure = "whole"
	}
	return source, err
}

// NewMeasurement returns a measurement that holds what the set-up settled and noticed.
func (s *Setup) NewMeasurement() *results.Measurement {
	m := results.NewMeasurement(s.Config)
	m.Warnings, m.Trace = append(m.Warnings, s.Warnings...), s.traceNotes
	m.TraceFormat = s.trace.Format
	for _, text := range s.trace.LostHits {
		m.Doubt(results.AbsentGets, "%s", text)
	}
	for _, text := range s.trace.Overruled {
		m.Doubt(results.NoEffect, "%s", text)
	}
	return m
}

// Driven returns the Model that fills in its measurement with drive.
func (s *Setup) Driven(drive func(context.Context, *results.Measurement) error) Model {
	return &driven{s, drive}
}

type driven struct {
	*Setup
	drive func(context.Context, *results.Measurement) error
}

func (d *driven) Drive(ctx context.Context) (*results.Measurement, error) {
	m := d.NewMeasurement()
	return m, d.drive(ctx, m)
}
