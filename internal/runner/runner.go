// Package runner is package bench for kvdsim's own commands, which hold a config's
// fields, pass options that users can't, and read the whole result.
package runner

import (
	"context"

	"github.com/kvdsim/kvdsim/bench"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
)

// Run runs an experiment, and leaves c as it is. A wrong answer is no error
// here: it is in the result, and Result.Check reports it.
func Run(ctx context.Context, c *experiment.Config, opts harness.Options) (*results.Result, error) {
	var whole *results.Result
	opts.Keep = func(r *results.Result) { whole = r }
	_, err := bench.Run(ctx, c.Opaque(), harness.NewOption(func(o *harness.Options) { *o = opts }))
	if whole == nil {
		return nil, err
	}
	return whole, nil
}

// Check refuses at once what is known not to work.
func Check(c *experiment.Config) error {
	_, err := bench.Resolve(c.Opaque())
	return err
}

// Footprint is Check, and also estimates how much of this machine's memory a run needs that keeps its store for the next.
func Footprint(c *experiment.Config) (hw.Bytes, error) {
	plan, err := bench.Resolve(c.Opaque())
	if err != nil {
		return 0, err
	}
	resolved, err := experiment.Of(plan.Config, nil)
	if err != nil {
		return 0, err
	}
	return prefill.Footprint(resolved, plan.Footprint)
}

// Reads reports whether a key can change the result of a run of c.
func Reads(c *experiment.Config, key string) bool {
	return (&bench.Plan{Config: c.Opaque()}).Reads(key)
}
