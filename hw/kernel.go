package hw

import (
	"context"
	"errors"
	"fmt"
	"strings"

	akita "github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/modeling"

	"github.com/kvdsim/kvdsim/internal/errs"
)

// defaultPatience is how many events may pass without progress before a model
// counts as stuck. The longest honest wait, a 1 MiB pair behind a full station
// of others, takes under a tenth of it.
const defaultPatience = 200_000_000

// Kernel is one Akita simulation on the serial engine, and the domains in it.
type Kernel struct {
	// Clock, if set, is the one whose cycles reports count.
	Clock Freq

	sim      modeling.Simulation
	own      *akita.Simulation // nil if the simulation is someone else's
	domains  []*Domain
	shared   attachments
	ctx      context.Context
	err      error
	stopped  bool
	idle     int64 // events since the last progress
	patience int64
	polled   int64 // events since ctx was last looked at
}

// NewKernel returns a kernel with a simulation of its own.
func NewKernel() *Kernel {
	own := akita.MakeBuilder().Build()
	k := Join(own)
	k.own = own
	return k
}

// Join returns a kernel that adds its domains to a simulation which the caller
// initialises and runs.
func Join(sim modeling.Simulation) *Kernel {
	return &Kernel{sim: sim, ctx: context.Background(), patience: defaultPatience}
}

// Run runs a kernel from NewKernel until no event is left, or until Stop, Fail
// or the end of ctx. A caller that still awaits answers then reports Stuck.
func (k *Kernel) Run(ctx context.Context) error {
	k.ctx = ctx
	if err := k.own.Initialize(); err != nil {
		return fmt.Errorf("wiring the model: %w", err)
	}
	if err := k.own.Run(); err != nil {
		return errors.Join(errs.CheckFailed("the model broke at %v", k.Now()), withPlace(err))
	}
	return errors.Join(k.err, k.own.Terminate())
}

// Stop ends the run after the current event.
func (k *Kernel) Stop() { k.stopped = true }

// Fail ends the run with err, unless it has failed already.
func (k *Kernel) Fail(err error) {
	if k.err == nil {
		k.err = err
	}
	k.Stop()
}

// Err returns the error that ended the run, if any.
func (k *Kernel) Err() error { return k.err }

// Progress tells the watchdog that the model got something done.
func (k *Kernel) Progress() { k.idle = 0 }

// Domains returns the domains in the order they were made.
func (k *Kernel) Domains() []*Domain { return k.domains }

// Now returns the time of the latest event in any domain.
func (k *Kernel) Now() Time {
	var now Time
	for _, d := range k.domains {
		now = max(now, d.now)
	}
	return now
}

// When names a time in a report.
func (k *Kernel) When(t Time) string {
	if k.Clock == 0 {
		return t.String()
	}
	return fmt.Sprintf("cycle %d (%.3fus)", int64(t.Seconds()*float64(k.Clock)), t.Micros())
}

// Stuck returns the error for a model that makes no progress. It says who
// waits for what.
func (k *Kernel) Stuck() error {
	var b strings.Builder
	fmt.Fprintf(&b, "deadlock: no progress at %s", k.When(k.Now()))
	for _, d := range k.domains {
		for _, w := range d.waiters {
			if what := w.waitsFor(); what != "" {
				fmt.Fprintf(&b, "\n  %s %s: %s", d.name, w.block, what)
			}
		}
	}
	return &errs.CheckError{Reason: b.String()}
}

// supervise runs between bursts of events.
func (k *Kernel) supervise(events int64) {
	const pollEvery = 1 << 12
	k.idle += events
	k.polled += events
	if k.idle > k.patience {
		k.Fail(k.Stuck())
	}
	if k.polled >= pollEvery {
		k.polled = 0
		if err := k.ctx.Err(); err != nil {
			k.Fail(err)
		}
	}
}
