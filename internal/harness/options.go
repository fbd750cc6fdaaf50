// Package harness is what stands around a model while it runs: injected faults,
// protocol checkers, tracers, and reports of progress.
package harness

import (
	"io"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/station"
)

// Options are the choices about a run that don't change its result.
type Options struct {
	// Progress, if set, is called now and then with the phase and its share done.
	Progress func(phase string, done float64)
	// Stores, if set, keeps a filled store for later runs that need the same one.
	Stores *prefill.Cache
	// History, if set, receives a rack's operations as JSON Lines.
	History io.Writer
	// Tracer, if set, watches the run.
	Tracer Tracer
	// Keep, if set, is given the whole result, of which bench.Result shows a part.
	Keep func(*results.Result)
	// Defects are put into the model. Only tests set them; they do change the result.
	Defects defect.Set
	// Station, if set, gives each NIC of a server a stand-in for its reservation
	// station, whose decisions and timing do change the result.
	Station func() station.StandIn
	// Core, if set, takes the place of each NIC's processor, which changes the result too.
	Core server.Core
}

// Option is a choice about a run, as users hold it.
type Option struct{ apply func(*Options) }

// NewOption returns the option that makes a change.
func NewOption(change func(*Options)) Option { return Option{change} }

// Collect applies options in turn.
func Collect(options []Option) Options {
	var o Options
	for _, option := range options {
		if option.apply != nil {
			option.apply(&o)
		}
	}
	return o
}

// Tracer watches the measured run of a server, network, memory or dma target.
type Tracer interface {
	// Attach sets the probes of a model that is built and has not run.
	Attach(k *hw.Kernel)
	// Measuring says when the measurement starts. No domain has passed that time.
	Measuring(from hw.Time)
}

// Measuring tells the tracer, if there is one, when the measurement starts.
func (o *Options) Measuring(from hw.Time) {
	if o.Tracer != nil {
		o.Tracer.Measuring(from)
	}
}

// Report calls Options.Progress, if there is one.
func (o *Options) Report(phase string, done, total int64) {
	if o.Progress != nil {
		o.Progress(phase, min(float64(done)/float64(max(total, 1)), 1))
	}
}

// ReportEvery is how many operations pass between calls of Options.Progress.
const ReportEvery = 1 << 16
