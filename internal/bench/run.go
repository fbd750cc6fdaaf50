// Package bench turns a config into a result: it builds the model, fills and
// warms it, tunes what is "auto", drives it as the paper's packet generator
// does (KV-Direct section 5.2.1), and checks every answer.
package bench

import (
	"context"
	"io"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
)

// Options are the choices about a run that don't change its result.
type Options struct {
	// Progress, if set, is called now and then with the phase and its share done.
	Progress func(phase string, done float64)
	// Stores, if set, keeps a filled store for later runs that need the same one.
	Stores *StoreCache
	// History, if set, receives a rack's operations as JSON Lines.
	History io.Writer
	// Defects are put into the model. Only tests set them; they do change the result.
	Defects hw.Defects
}

// StoreCache keeps the last filled store.
type StoreCache struct{}

// Close frees the store.
func (*StoreCache) Close() {}

// target runs one value of sim.target. It may settle "auto" keys in r.Config.
type target func(ctx context.Context, r *Result, opts Options) error

var targets = map[string]target{}

// Run runs the experiment that c describes, and leaves c as it is. A wrong
// answer is no error here: it is in the result, and Result.Check reports it.
func Run(ctx context.Context, c *configs.Config, opts Options) (*Result, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	r := newResult(c.Clone())
	run, ok := targets[c.Sim.Target]
	if !ok {
		return nil, hw.BadKey("sim.target", "%s is not available", c.Sim.Target)
	}
	if err := run(ctx, r, opts); err != nil {
		return nil, c.Locate(err)
	}
	return r, nil
}
