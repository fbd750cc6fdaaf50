// Package bench turns a config into a result: it builds the model, fills and
// warms it, tunes what is "auto", drives it as the paper's packet generator
// does (KV-Direct section 5.2.1), and checks every answer.
package bench

import (
	"context"
	"io"
	"math"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc"
	"github.com/kvdsim/kvdsim/internal/rules"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Options are the choices about a run that don't change its result.
type Options struct {
	// Progress, if set, is called now and then with the phase and its share done.
	Progress func(phase string, done float64)
	// Stores, if set, keeps a filled store for later runs that need the same one.
	Stores *StoreCache
	// History, if set, receives a rack's operations as JSON Lines.
	History io.Writer
	// Tracer, if set, watches the run.
	Tracer Tracer
	// Defects are put into the model. Only tests set them; they do change the result.
	Defects hw.Defects
	// Station, if set, gives each NIC of a server a stand-in for its reservation
	// station, whose decisions and timing do change the result.
	Station func() kvproc.StandIn
}

// target runs one value of sim.target. It may settle "auto" keys in r.Config.
type target func(ctx context.Context, r *Result, opts Options) error

// targetOf returns the function for a value of sim.target, which the config has checked.
func targetOf(name string) target {
	return map[string]target{
		"server": runServer, "dma": runDMA, "memory": runMemory, "network": runNetwork, "table": runTable, "rack": runRack,
	}[name]
}

// ModelVersion names the behaviour of the model. It changes whenever some config's result does.
func ModelVersion() string { return "1" }

// Run runs the experiment that c describes, and leaves c as it is. A wrong
// answer is no error here: it is in the result, and Result.Check reports it.
func Run(ctx context.Context, c *configs.Config, opts Options) (*Result, error) {
	if err := Check(c); err != nil {
		return nil, err
	}
	run := targetOf(c.Sim.Target)
	r := newResult(c.Clone())
	if c.Workload.Load.Percent > 0 && c.Sim.Target != "rack" {
		run = atShareOfPeak(run)
	}
	if err := run(ctx, r, opts); err != nil {
		return nil, c.Locate(err)
	}
	r.Warnings = append(r.Warnings, rules.Check(r.Config)...)
	return r, nil
}

// atShareOfPeak measures the peak first, and then runs at the share of it that the config asks for.
func atShareOfPeak(run target) target {
	return func(ctx context.Context, r *Result, opts Options) error {
		if opts.Stores == nil {
			opts.Stores = &StoreCache{}
			defer opts.Stores.Close()
		}
		peak := newResult(r.Config.Clone())
		peak.Config.Workload.Load = workload.Load{}
		if err := run(ctx, peak, Options{Progress: opts.Progress, Stores: opts.Stores, Defects: opts.Defects}); err != nil {
			return err
		}
		rate := math.Round(peak.ThroughputMops * 1e4 * r.Config.Workload.Load.Percent)
		r.Config.Workload.Load = workload.Load{Rate: hw.Rate(max(rate, 100))}
		r.Config.NICDRAM.DispatchRatio = peak.Config.NICDRAM.DispatchRatio
		err := run(ctx, r, opts)
		r.WrongAnswers, r.Simulated = r.WrongAnswers+peak.WrongAnswers, r.Simulated+peak.Simulated
		return err
	}
}
