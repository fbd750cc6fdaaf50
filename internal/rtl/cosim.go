package rtl

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/station"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

// Comparison is one experiment run twice: with the model's station, and with a design in its place.
type Comparison struct {
	Schema    int      `json:"schema"`
	Block     string   `json:"block"`
	Simulator string   `json:"simulator"`
	Pass      bool     `json:"pass"`
	Failure   *Failure `json:"failure,omitempty"`
	// Difference is the design's throughput over the model's, less 1.
	Difference float64 `json:"difference"`
	Tolerance  float64 `json:"tolerance"`
	// Decisions counts the design's admits and serves, warm-up included. Latency is that of its
	// transactions, and Interval the cycles for which each was on offer.
	Decisions int64  `json:"decisions"`
	Latency   Spread `json:"latency_cycles"`
	Interval  Spread `json:"interval_cycles"`
	// RTL and Model are absent if the design ended its run.
	RTL      *results.Result `json:"rtl,omitempty"`
	Model    *results.Result `json:"model,omitempty"`
	Warnings []string        `json:"warnings"`
}

// Cosimulate runs c with a design as each NIC's station. It passes if no answer
// is wrong and the throughput is within a share, tolerance, of the model's. What
// the design does wrong is in the result; an error means that there was no check.
func Cosimulate(ctx context.Context, c *experiment.Config, d Design, tolerance float64, opts harness.Options) (*Comparison, error) {
	if err := hasStation(c); err != nil {
		return nil, c.Locate(err)
	}
	w, err := newWorkshop(ctx, d)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	r := &Comparison{Schema: Schema, Block: "station", Simulator: w.Simulator, Tolerance: tolerance, Warnings: []string{}}
	err = w.compare(ctx, c, opts, r)
	r.Warnings = append(r.Warnings, w.warnings...)
	if r.Pass = err == nil; r.Pass || errors.As(err, &r.Failure) {
		return r, nil
	}
	return nil, err
}

func hasStation(c *experiment.Config) error {
	switch {
	case c.Sim.Target != "server":
		return errs.BadKey("sim.target", "must be server to have a station in the loop, and is %s", c.Sim.Target)
	case !c.KVProc.OutOfOrder:
		return errs.BadKey("kvproc.out_of_order", "is false, so the NIC has no station to replace")
	case c.Workload.Trace == textfile.Stdin:
		return errs.BadKey("workload.trace", "is read twice, so it must be a file")
	}
	return runner.Check(c)
}

func (w *workshop) compare(ctx context.Context, c *experiment.Config, opts harness.Options, r *Comparison) error {
	manifest, err := vectors.Describe(r.Block, c)
	if err != nil {
		return err
	}
	if err := w.build(ctx, *manifest, (*vectors.Manifest).Relay, "-O1"); err != nil {
		return err
	}
	if opts.Stores == nil {
		opts.Stores = &prefill.Cache{}
		defer opts.Stores.Close()
	}
	withRTL, err := w.runInLoop(ctx, c, manifest, opts, r)
	if err != nil {
		return err
	}
	if r.Model, err = runner.Run(ctx, c, opts); err != nil {
		return err
	}
	r.RTL, r.Warnings = withRTL, append(r.Warnings, withRTL.Warnings...)
	if r.Model.ThroughputMops > 0 {
		r.Difference = r.RTL.ThroughputMops/r.Model.ThroughputMops - 1
	}
	switch {
	case r.RTL.WrongAnswers > 0:
		return &Failure{Kind: "answers", Message: fmt.Sprintf("%d wrong answers with the design in the loop", r.RTL.WrongAnswers)}
	case math.Abs(r.Difference) > r.Tolerance:
		return &Failure{Kind: "throughput", Message: fmt.Sprintf("throughput is %+.2f%% from the model's, and the tolerance is %g%%", 100*r.Difference, 100*r.Tolerance)}
	}
	return r.Model.Check()
}

func (w *workshop) runInLoop(ctx context.Context, c *experiment.Config, m *vectors.Manifest, opts harness.Options, r *Comparison) (*results.Result, error) {
	var stations []*verilogStation
	defer func() {
		for _, s := range stations {
			if s.relay != nil {
				s.relay.close()
			}
		}
	}()
	opts.Station = func() station.StandIn {
		s := &verilogStation{ctx: ctx, w: w, manifest: m, timing: r, ledger: ledger{slots: map[uint32]*ownedSlot{}}}
		stations = append(stations, s)
		return s
	}
	result, err := runner.Run(ctx, c, opts)
	_, told := errors.AsType[*Failure](err)
	if _, failed := errors.AsType[*errs.CheckError](err); failed && !told {
		return nil, &Failure{Kind: "decision", Message: "with the design in the loop, " + err.Error()}
	}
	return result, err
}
