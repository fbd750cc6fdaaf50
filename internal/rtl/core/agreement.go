package core

import (
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// fixedLoad is the share of the model's peak at which latencies are compared.
const fixedLoad = 0.6

// Figure is one measurement of the core and of the model.
type Figure struct{ Core, Model float64 }

// Error returns how far the model is from the core, as a share of the core.
func (f Figure) Error() float64 { return change(f.Model, f.Core) }

// Agreement is the peak throughput in Mops, and the mean latency in microseconds with one load offered to both.
type Agreement struct{ Throughput, Latency Figure }

// AgreementRuns is the simulations behind an Agreement: the core and the model, at the peak and at the fixed load.
const AgreementRuns = 4

// Agreement runs c four times. A wrong answer is an error.
func (p *Program) Agreement(ctx context.Context, c *experiment.Config) (a Agreement, err error) {
	opts := harness.Options{Stores: &prefill.Cache{}}
	defer opts.Stores.Close()
	core, model, err := p.runBoth(ctx, c, opts)
	if err != nil {
		return a, err
	}
	a.Throughput = Figure{core.ThroughputMops, model.ThroughputMops}

	c = c.Clone()
	if err := c.Set("workload.load", fmt.Sprintf("%.3fMops", fixedLoad*model.ThroughputMops), ""); err != nil {
		return a, err
	}
	if core, model, err = p.runBoth(ctx, c, opts); err != nil {
		return a, err
	}
	a.Latency = Figure{core.Latency.Mean, model.Latency.Mean}
	return a, nil
}

func (p *Program) runBoth(ctx context.Context, c *experiment.Config, opts harness.Options) (core, model *results.Result, err error) {
	if core, _, err = p.Run(ctx, c, opts); err != nil {
		return nil, nil, err
	}
	if err := core.Check(); err != nil {
		return nil, nil, fmt.Errorf("with the core in the loop: %w", err)
	}
	if model, err = runner.Run(ctx, c, opts); err != nil {
		return nil, nil, err
	}
	return core, model, model.Check()
}
