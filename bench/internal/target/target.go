// Package target says what a value of sim.target must do. Each is a package below this one.
package target

import (
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Target is one kind of experiment. Neither step changes what it is given.
type Target interface {
	// Resolve refuses what can't work, settles each "auto" that needs no filled
	// store and no trace, and estimates memory. It is quick. The config is valid.
	Resolve(c *experiment.Config) (*Plan, error)
	// Reads reports whether a key can change the result of a run of c.
	Reads(c *experiment.Config, key string) bool
	// Build makes the model: it reads a trace, fills the store, and tunes what is still "auto".
	Build(ctx context.Context, p *Plan, opts harness.Options) (Model, error)
}

// Plan is an experiment that is known to be fit to run.
type Plan struct {
	Config *experiment.Config
	// Footprint is about how much of this machine's memory the run needs, but for a trace.
	Footprint hw.Bytes
	// WithTrace, if set, returns the footprint with a trace of that demand, or refuses it. A run
	// does not call it, so that it reads its trace only once; Build makes the same check.
	WithTrace func(footprint.Demand) (hw.Bytes, error) `json:"-"`
	Warnings  []string
}

// NewPlan returns a plan with its own copy of c, for Resolve to settle.
func NewPlan(c *experiment.Config) *Plan { return &Plan{Config: c.Clone(), Footprint: footprint.Base} }

// Warn adds a warning.
func (p *Plan) Warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

// Model is the hardware with its load, built and warm.
type Model interface {
	// Drive runs it, once.
	Drive(ctx context.Context) (*results.Measurement, error)
	Close() error
}

// SettleServer settles the scale of a plan that has one server. If the workload is
// synthetic, it settles that too, and returns its pairs. For a trace it returns nil.
func (p *Plan) SettleServer() (server.Pairs, error) {
	c := p.Config
	c.Sim.Scale = hw.Fixed(c.Scale())
	sc := c.ServerConfig()
	if err := footprint.CheckRegion(&sc); err != nil {
		return nil, err
	}
	if c.Workload.ReadModifyWrite > 0 && c.Workload.PutSize.Given {
		return nil, errs.BadKey("workload.put_size", "can't be combined with workload.read_modify_write, which keeps a value's size")
	}
	if c.Workload.Finite() {
		return nil, nil
	}
	c.Sim.Ops = hw.Fixed(c.Sim.Ops.Or(experiment.DefaultOps))
	if c.Sim.Measure == "auto" {
		c.Sim.Measure = "steady"
	}
	return workload.Open(&c.Workload, c.WorkloadSetting()) // a synthetic source holds nothing to close
}

// ResolveServer is the Resolve of a target that has one server's store.
func ResolveServer(c *experiment.Config) (*Plan, error) {
	p := NewPlan(c)
	pairs, err := p.SettleServer()
	if err == nil && pairs != nil {
		p.Footprint, err = footprint.CheckDemand(p.Config, footprint.DemandOf(pairs))
	}
	p.WithTrace = func(d footprint.Demand) (hw.Bytes, error) { return footprint.CheckDemand(p.Config, d) }
	return p, err
}

// CountTrace makes the footprint cover the trace, if that is a file. It reads each file only the first time.
func (p *Plan) CountTrace(ctx context.Context) error {
	if p.WithTrace == nil {
		return nil
	}
	d, err := footprint.Survey(ctx, p.Config, nil)
	if err == nil && d.Ops > 0 {
		p.Footprint, err = p.WithTrace(d)
	}
	return err
}
