package core

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// Schema is the version of the format of Comparison.
const Schema = 1

// Design is the core, with the modules of a user's project in place of ours.
type Design struct {
	tool.Project
	// Timeout is the wall-clock limit of one batch of cycles.
	Timeout time.Duration
}

// Comparison is one experiment run twice: on the model, and with the core in place of its processor and cache.
type Comparison struct {
	Schema    int          `json:"schema"`
	Block     string       `json:"block"`
	Simulator string       `json:"simulator"`
	Replaced  []string     `json:"replaced"`
	Pass      bool         `json:"pass"`
	Failure   *rtl.Failure `json:"failure,omitempty"`
	// Difference is the core's throughput over the model's, less 1. LatencyDifference is the same of the mean latency.
	Difference        float64 `json:"difference"`
	LatencyDifference float64 `json:"latency_difference"`
	Tolerance         float64 `json:"tolerance"`
	// Cycles counts those that were simulated, warm-up included. OpsPerCycle is of each core, as measured.
	Cycles      int64   `json:"cycles"`
	OpsPerCycle float64 `json:"ops_per_cycle"`
	// WorkoutOps counts the colliding operations that a core with a replaced module has answered rightly.
	WorkoutOps int64 `json:"workout_ops"`
	// RTL and Model are absent if the core ended its run.
	RTL      *results.Result `json:"rtl,omitempty"`
	Model    *results.Result `json:"model,omitempty"`
	Warnings []string        `json:"warnings"`
}

// Cosimulate runs c on a design and on the model. It passes if no answer is wrong and the throughput is within
// a share, tolerance, of the model's. What the design does wrong is in the result; an error means that there was no check.
func Cosimulate(ctx context.Context, c *experiment.Config, d Design, tolerance float64, opts harness.Options) (*Comparison, error) {
	r := &Comparison{Schema: Schema, Block: "core", Simulator: rtl.Verilator, Tolerance: tolerance, Warnings: []string{}}
	err := r.compare(ctx, c, d, opts)
	if r.Pass = err == nil; r.Pass || errors.As(err, &r.Failure) {
		return r, nil
	}
	return nil, err
}

func (r *Comparison) compare(ctx context.Context, c *experiment.Config, d Design, opts harness.Options) (err error) {
	if err := Check(c); err != nil {
		return err
	}
	assembly, err := Assemble(ctx, c, d.Project)
	if err != nil {
		return err
	}
	r.Replaced, r.Warnings = assembly.Replaced, append(r.Warnings, assembly.Warnings...)
	if c.KVProc.PutReply != "queued" {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"kvproc.put_reply is %s, so the model waits for writes and the core does not; the preset %s has the core's timing", c.KVProc.PutReply, Preset))
	}
	if !c.KVProc.SpillToSlab && c.KVProc.PutReply == "queued" {
		r.Warnings = append(r.Warnings, "kvproc.spill_to_slab is false, so the model may put a resized pair in another bucket, and the core does not")
	}
	opts.Report("compiling", 0, 1)
	program, err := Build(ctx, assembly.Project, d.Timeout)
	if err != nil {
		return err
	}
	defer program.Close()
	if program.warnings != "" {
		r.Warnings = append(r.Warnings, "the compiler said:"+tool.Quoted(program.warnings))
	}
	if opts.Stores == nil {
		opts.Stores = &prefill.Cache{}
		defer opts.Stores.Close()
	}
	withCore, work, err := program.Run(ctx, c, opts)
	r.Cycles = work.Cycles
	if err != nil {
		return blame(err)
	}
	if r.Model, err = runner.Run(ctx, c, opts); err != nil {
		return err
	}
	r.RTL, r.Warnings = withCore, append(r.Warnings, withCore.Warnings...)
	r.OpsPerCycle = results.Round(r.RTL.ThroughputMops * 1e6 / float64(c.KVProc.Clock) / float64(c.Server.NICs))
	r.Difference, r.LatencyDifference = change(r.RTL.ThroughputMops, r.Model.ThroughputMops), change(r.RTL.Latency.Mean, r.Model.Latency.Mean)
	if r.RTL.WrongAnswers > 0 {
		return wrongAnswers(r.RTL)
	}
	if len(r.Replaced) > 0 {
		if r.WorkoutOps, err = program.workOut(ctx, c, opts); err != nil {
			return err
		}
	}
	if math.Abs(r.Difference) > r.Tolerance {
		return &rtl.Failure{Kind: "throughput", Message: fmt.Sprintf("throughput is %+.2f%% from the model's, and the tolerance is %g%%", 100*r.Difference, 100*r.Tolerance)}
	}
	return r.Model.Check()
}

// blame makes a check that failed during a run the core's failure.
func blame(err error) error {
	_, told := errors.AsType[*rtl.Failure](err)
	if _, failed := errors.AsType[*errs.CheckError](err); failed && !told {
		return &rtl.Failure{Kind: "check", Message: "with the core in the loop, " + err.Error()}
	}
	return err
}

func wrongAnswers(r *results.Result) error {
	return &rtl.Failure{Kind: "answers", Message: fmt.Sprintf("%d wrong answers with the core in the loop", r.WrongAnswers)}
}

func change(value, from float64) float64 {
	if from == 0 {
		return 0
	}
	return value/from - 1
}
