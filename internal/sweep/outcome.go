package sweep

import (
	"context"
	"errors"
	"syscall"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// Status says how a point ended.
type Status string

// The statuses.
const (
	OK Status = "ok"
	// Infeasible is a config that can't work.
	Infeasible Status = "infeasible"
	// Failed is a run that gave a wrong answer, deadlocked or crashed, or that this machine let down.
	Failed Status = "failed"
	// Missing is a point that is not computed yet.
	Missing Status = "missing"
)

// Outcome is what came of running a point.
type Outcome struct {
	Config *experiment.Config
	// Result is nil if the run did not end.
	Result *results.Result
	Status Status
	Reason string
}

// runPoint is a variable so that a test can make a point fail.
var runPoint = runner.Run

func attempt(ctx context.Context, c *experiment.Config, opts harness.Options) Outcome {
	o := Outcome{Config: c, Status: OK}
	err := contain(func() (err error) {
		if o.Result, err = runPoint(ctx, c, opts); err != nil {
			return err
		}
		return o.Result.Check()
	})
	if err != nil {
		o.Status, o.Reason = Infeasible, reason(err)
		_, check := errors.AsType[*errs.CheckError](err)
		_, machine := errors.AsType[syscall.Errno](err)
		if check || machine {
			o.Status = Failed
		}
	}
	return o
}

// contain turns a panic into an error, so that a fault of the model costs one point and not the sweep.
func contain(f func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = errs.CheckFailed("the model crashed: %v", fault)
		}
	}()
	return f()
}

// reason leaves out where a key was set, which differs between ways to give one sweep.
func reason(err error) string {
	if bad, ok := errors.AsType[*errs.KeyError](err); ok {
		return bad.Error()
	}
	return err.Error()
}
