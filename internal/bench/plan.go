package bench

import (
	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
)

const defaultOps = 1_000_000

// nicResolution suits a domain that handles about two events a nanosecond.
const nicResolution = 512 * hw.Picosecond

// plan says which operations of a run are measured, counted as they complete.
type plan struct {
	warmUp, measured int64
	// whole is set if no operation follows the measured ones, so that they include the drain.
	whole bool
}

// newPlan returns the plan for a system in which up to outstanding operations are under way.
func newPlan(c *configs.Config, outstanding int) plan {
	p := plan{measured: c.Sim.Ops.Or(defaultOps), whole: c.Sim.Measure == "whole"}
	if !p.whole {
		p.warmUp = 4096 + 4*int64(outstanding)
	}
	return p
}

// keepsUp reports whether an open loop that ended a window this far behind its arrivals was being served.
func keepsUp(behind, window hw.Time) bool { return behind < window/500 }

// progress calls Options.Progress, if there is one.
func (o *Options) progress(phase string, done, total int64) {
	if o.Progress != nil {
		o.Progress(phase, min(float64(done)/float64(max(total, 1)), 1))
	}
}

// progressEvery is how many operations pass between calls of Options.Progress.
const progressEvery = 1 << 16
