package bench

import (
	"context"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// pattern makes the accesses of a traffic generator, and checks them.
type pattern interface {
	// next sets the address, direction and data of a.
	next(a *access)
	// check reports whether a finished access was served rightly.
	check(a *access) bool
}

// access is one request of a traffic generator.
type access struct {
	hw.Request
	traffic *traffic
	start   hw.Time
	// note is the pattern's own.
	note  uint32
	trail hw.Trail // nil unless a tracer follows it
}

// traffic drives an hw.Memory with raw accesses: a closed loop, or Poisson
// arrivals that wait when too many are outstanding.
type traffic struct {
	d           *hw.Domain
	memory      *hw.Feeder
	pattern     pattern
	plan        plan
	opts        Options
	outstanding *hw.Gauge
	clock       *hw.Serial
	cycle       hw.Span // least time between two accesses
	gap         float64 // mean time between arrivals, or 0 in a closed loop
	arrival     hw.Time
	rng         hw.Rand
	alarm       *hw.Alarm
	accesses    hw.Pool[access]

	issued, done, wrong, bytes int64
	keptUp                     bool
	reads, writes              *latencies
}

func newTraffic(d *hw.Domain, memory hw.Memory, p pattern, outstanding int, plan plan) *traffic {
	t := &traffic{
		d: d, memory: hw.NewFeeder(memory), pattern: p, plan: plan,
		outstanding: d.NewGauge("outstanding", outstanding, 0), clock: d.NewSerial(),
		reads: newLatencies(), writes: newLatencies(),
	}
	t.alarm = d.NewAlarm(t.issue)
	return t
}

// offer makes the loop open, if load is a rate.
func (t *traffic) offer(load workload.Load, seed uint64) {
	if load.Rate > 0 {
		t.gap, t.rng = float64(hw.Second)/float64(load.Rate), hw.NewRand(seed, "arrivals")
	}
}

func (t *traffic) finished() bool {
	if t.plan.whole {
		return t.issued == t.plan.measured
	}
	return t.done >= t.plan.warmUp+t.plan.measured
}

func (t *traffic) issue() {
	now := t.d.Now()
	for t.outstanding.Free() > 0 && !t.finished() {
		if ready := max(t.clock.FreeAt(), t.arrival); ready > now {
			t.alarm.Set(ready)
			return
		}
		t.clock.Book(now, t.cycle)
		a := t.accesses.Get()
		a.traffic, a.Done, a.start = t, a, now
		if t.gap > 0 {
			a.start = t.arrival
			t.arrival += hw.Time(t.gap * t.rng.Exp())
		}
		t.pattern.next(a)
		if t.d.Probes.Op != nil {
			a.follow()
		}
		t.issued++
		t.outstanding.Add(1)
		t.memory.Submit(&a.Request)
	}
}

// follow offers the access to the tracer.
func (a *access) follow() {
	name := "read"
	if a.Write {
		name = "write"
	}
	if a.trail = a.traffic.d.Probes.Op(hw.OpEvent{Name: name}); a.trail != nil {
		a.trail("memory " + name)
	}
}

// Fire ends the access.
func (a *access) Fire() {
	t := a.traffic
	t.d.Kernel().Progress()
	t.outstanding.Sub(1)
	if a.trail != nil {
		a.trail("")
	}
	if !t.pattern.check(a) {
		t.wrong++
	}
	t.done++
	switch n := t.done - t.plan.warmUp; {
	case n == 0:
		t.d.OpenWindow()
		t.opts.measuring(t.d.Now())
	case n > 0 && n <= t.plan.measured:
		t.record(a)
		if n == t.plan.measured {
			t.d.CloseWindow()
			t.keptUp = t.gap > 0 && keepsUp(t.d.Now()-t.arrival, t.d.Window())
		} else if n%progressEvery == 0 {
			t.opts.progress("running", n, t.plan.measured)
		}
	}
	t.accesses.Put(a)
	t.issue()
}

func (t *traffic) record(a *access) {
	t.bytes += int64(len(a.Data))
	if a.Write {
		t.writes.add(t.d.Now() - a.start)
	} else {
		t.reads.add(t.d.Now() - a.start)
	}
}

// run runs the kernel until every access is done.
func (t *traffic) run(ctx context.Context, r *Result) error {
	t.alarm.Set(0)
	return r.simulate(ctx, t.d.Kernel(), nil, t.opts, func() bool { return t.done == t.issued })
}

// report fills in all but the utilisation, and returns the latencies. The time
// goes to the one stage that there is.
func (t *traffic) report(r *Result, stage string) *latencies {
	all := r.addLatencies(map[string]*latencies{"read": t.reads, "write": t.writes}, t.d.Window(), t.bytes)
	r.WrongAnswers, r.AccessesPerOp = t.wrong, 1
	r.Simulated += t.done
	r.LatencyByStage[stage] = r.Latency.Mean
	r.addBuffers(t.d)
	return all
}
