// Package traffic drives an hw.Memory with raw reads and writes, for the targets that have no KV processor.
package traffic

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// Pattern makes the accesses, and checks them.
type Pattern interface {
	// Next sets the address, direction and data of a.
	Next(a *Access)
	// Check reports whether a finished access was served rightly.
	Check(a *Access) bool
}

// Access is one request.
type Access struct {
	hw.Request
	// Note is the pattern's own.
	Note uint32

	traffic *Traffic
	start   hw.Time
	trail   tap.Trail // nil unless a tracer follows it
}

// Traffic is the drive.Client of a memory.
type Traffic struct {
	*drive.Generator
	// InProgress counts the outstanding accesses.
	InProgress *hw.Gauge

	d        *hw.Domain
	config   *experiment.Config
	opts     harness.Options
	probes   *tap.Probes
	memory   *feed.Feeder
	pattern  Pattern
	accesses reuse.Pool[Access]

	phases            drive.Phases
	batches           *drive.Batches
	measured          int64
	measuring, keptUp bool
	wrong, bytes      int64
	reads, writes     *results.Latencies
}

// New returns traffic of which up to outstanding accesses are under way, at the load that c gives.
func New(d *hw.Domain, c *experiment.Config, memory hw.Memory, p Pattern, outstanding int, opts harness.Options) *Traffic {
	t := &Traffic{
		d: d, config: c, opts: opts, probes: tap.Of(d), memory: feed.New(memory), pattern: p,
		InProgress: d.NewGauge("outstanding", outstanding, 0), measured: c.Sim.Ops.Or(experiment.DefaultOps),
		reads: results.NewLatencies(), writes: results.NewLatencies(),
	}
	t.Generator = drive.New(d, t, drive.Pace{Rate: float64(c.Workload.Load.Rate), Draws: random.New(c.Seed, "arrivals")})
	t.Window = outstanding
	return t
}

// Draw leaves the access to Send, since a pattern notes what is done by the time that it starts.
func (*Traffic) Draw() (hw.Time, bool) { return 0, true }

// Exhausted has nothing to flush.
func (*Traffic) Exhausted() {}

// Send starts the pattern's next access.
func (t *Traffic) Send(arrival hw.Time) int {
	a := t.accesses.Get()
	a.traffic, a.Done, a.start = t, (*finished)(a), t.d.Now()
	if t.Open() {
		a.start = arrival
	}
	t.pattern.Next(a)
	if t.probes.Op != nil {
		a.follow()
	}
	t.InProgress.Add(1)
	t.memory.Submit(&a.Request)
	return 0
}

// follow offers the access to the tracer.
func (a *Access) follow() {
	name := "read"
	if a.Write {
		name = "write"
	}
	a.trail = a.traffic.probes.Op(tap.OpEvent{Name: name})
	if a.trail != nil {
		a.trail("memory " + name)
	}
}

type finished Access

func (e *finished) Fire() {
	a, t := (*Access)(e), e.traffic
	t.d.Kernel().Progress()
	t.InProgress.Sub(1)
	t.Done(0)
	if a.trail != nil {
		a.trail("")
	}
	if !t.pattern.Check(a) {
		t.wrong++
	}
	if t.measuring {
		t.record(a)
	}
	t.phases.Count()
	t.accesses.Put(a)
	t.Issue()
}

func (t *Traffic) record(a *Access) {
	t.bytes += int64(len(a.Data))
	done := t.batches.Planned() - t.phases.Left()
	t.batches.Add(done, t.d.Now(), t.d.Now()-a.start)
	if a.Write {
		t.writes.Add(t.d.Now() - a.start)
	} else {
		t.reads.Add(t.d.Now() - a.start)
	}
	if done%harness.ReportEvery == 0 {
		t.opts.Report("running", done, t.measured)
	}
}

func (t *Traffic) measure() {
	t.measuring, t.batches = true, drive.NewBatches(t.measured, t.config.Goal(), t.Window)
	t.phases.After(t.batches.Planned(), t.finish)
}

func (t *Traffic) finish() {
	if more := t.batches.Extend(); more > 0 {
		t.phases.After(more, t.finish)
		return
	}
	t.d.StopMeasuring()
	t.measuring, t.keptUp = false, t.KeptUp(t.d.Measured())
	t.Stop()
}

// Drive runs until every access is done. It fills in all of a measurement but the
// utilisation, with stage as the one stage of the latency, and returns the latencies.
func (t *Traffic) Drive(ctx context.Context, m *results.Measurement, stage string) (*results.Latencies, error) {
	if t.config.Sim.Measure == "whole" {
		t.Budget = t.measured
		t.measure()
	} else {
		const leastWarmUp, rounds = 4096, 4
		t.phases.After(leastWarmUp+rounds*int64(t.Window), func() {
			t.d.StartMeasuring()
			t.opts.Measuring(t.d.Now())
			t.measure()
		})
	}
	run := harness.Run{Config: t.config, Kernel: t.d.Kernel(), Done: func() bool { return t.Outstanding() == 0 }}
	faults, err := run.Simulate(ctx, t.opts)
	if err != nil {
		return nil, err
	}
	m.Length, m.Quarters, m.Faults = t.d.Measured(), t.batches.Quarters(), faults
	m.ClosedLoop, m.OnTime, m.Margin = !t.Open(), t.keptUp, t.batches.Margin()
	if m.ClosedLoop {
		m.Outstanding = t.Window
	}
	all := m.AddLatencies(map[string]*results.Latencies{"read": t.reads, "write": t.writes}, m.Length, t.bytes)
	m.WrongAnswers, m.AccessesPerOp, m.Simulated = t.wrong, 1, t.phases.Done()
	m.LatencyByStage[stage] = m.Latency.Mean
	m.AddBuffers(t.d)
	return all, nil
}
