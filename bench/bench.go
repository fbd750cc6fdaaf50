// Package bench makes one measured run. Every command goes through it, in four
// steps, none of which changes its input:
//
//	config ──resolve──► plan ──build──► model ──drive──► measurement ──judge──► result
//
// The value of sim.target picks the package under internal/target that builds and drives the model.
package bench

import (
	"context"
	"errors"

	"github.com/kvdsim/kvdsim/internal/plug"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
)

// Option is a choice about a run that does not change its result.
type Option = harness.Option

// WithProgress has report called now and then, with the run's phase and the share of that which is done.
func WithProgress(report func(phase string, done float64)) Option {
	return harness.NewOption(func(o *harness.Options) { o.Progress = report })
}

// Run runs an experiment, and leaves c as it is. Several may run at once. If the
// model gave a wrong answer or served nothing, Run returns the result and an error.
func Run(ctx context.Context, c *configs.Config, options ...Option) (*Result, error) {
	asked, err := experiment.Of(c, nil)
	if err != nil {
		return nil, err
	}
	opts := harness.Collect(options)
	result, err := runAtLoad(ctx, asked, opts)
	if err != nil {
		return nil, asked.Locate(err)
	}
	if opts.Keep != nil {
		opts.Keep(result)
	}
	summary, err := summarize(result)
	if err != nil {
		return nil, err
	}
	return summary, result.Check()
}

func runOnce(ctx context.Context, c *experiment.Config, opts harness.Options) (*results.Result, error) {
	plan, err := resolve(c)
	if err != nil {
		return nil, err
	}
	model, err := targets[c.Sim.Target].Build(ctx, plan, opts)
	if err != nil {
		return nil, err
	}
	measurement, err := model.Drive(ctx)
	if err := errors.Join(err, model.Close()); err != nil {
		return nil, err
	}
	if err := plug.CheckShares(measurement.Utilization); err != nil {
		return nil, err
	}
	return judge(c, measurement), nil
}
