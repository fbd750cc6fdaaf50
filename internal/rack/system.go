package rack

import (
	"bufio"
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/server"
)

// plan is what differs between the runs of one experiment.
type plan struct {
	rate        float64
	warmUp, ops int64
	// duration, if not 0, ends the run in place of ops.
	duration hw.Time
	// whole measures up to the last reply.
	whole bool
	// paced takes the times of arrival from the trace; adjust steers the rate by the loss.
	paced, adjust bool
	// settle gives a scheme that starts cold the time to find the hot keys.
	settle bool
	// A probe is a run of the search for the peak, without faults or shifts. It is warm and without
	// retries, unless it replays a finite workload. A rough one is too short to serve as the result.
	probe, rough bool
	// portsOnly puts a plain delay in place of each NIC.
	portsOnly bool
}

// system is one run: the clients, the spines and the racks.
type system struct {
	*study
	plan   plan
	kernel *hw.Kernel
	domain *hw.Domain

	clients *clients
	load    *load
	spines  []link
	racks   []*tor
	nics    []*server.NIC // nil for fixed servers

	tracer         Tracer // nil unless this run is watched
	wires          *wires // nil unless crowded
	packets        reuse.Pool[packet]
	faulty         bool
	faults, jitter random.Stream
	retries        int
	noRequestIDs   bool

	history        *history
	meter          *meter
	tally          *hw.Counters[tally]
	counters       map[string]*int64
	added, evicted int64
	mostHeld       int64   // by one rack
	longestPeriod  hw.Time // of the scheme's timers
	lost, retried  int64
	ticks          int64
	outagesAhead   int
	hopeless       bool
	conduct        conduct
}

func (st *study) newSystem(p plan) *system {
	c := st.Rack
	s := &system{study: st, plan: p, kernel: hw.NewKernel(), faults: random.New(st.Seed, "rack.faults"), counters: map[string]*int64{}}
	s.jitter = random.New(st.Seed, "rack.jitter")
	s.domain = s.kernel.NewDomain("Rack", st.timing(p))
	s.tally, s.history = hw.NewCounters[tally](s.domain), &history{system: s}
	s.noRequestIDs = s.Literal(gapRequestIDs)
	s.clients = s.newClients()
	if st.crowded(p) {
		s.wires = s.newWires()
	}
	for i := range c.Racks {
		s.racks = append(s.racks, s.newTor(i))
		if c.Racks > 1 {
			s.spines = append(s.spines, s.newPipeline())
		}
	}
	return s
}

// run builds the system anew and runs it to the end.
func (st *study) run(ctx context.Context, p plan) (*system, error) {
	st.collect()
	c, s := st.Rack, st.newSystem(p)
	s.meter = s.newMeter()
	s.startSchemes()
	if st.warm(p) {
		s.preload(st.traffic.past)
	}
	if c.Backend == "kvdirect" && !p.portsOnly {
		free, err := s.attachNICs(ctx)
		if err != nil {
			return nil, err
		}
		defer free()
	}
	s.load = s.newLoad()
	if !p.probe || st.replays() {
		s.retries = c.Retries.Value
	}
	if !p.probe {
		s.faulty = c.faulty()
		s.scheduleFailures()
		if s.tracer = st.Tracer; s.tracer != nil {
			s.tracer.AttachRack(s.kernel)
		}
		if st.History != nil {
			s.history.out = bufio.NewWriter(st.History)
		}
	}
	if st.Progress != nil {
		s.reportProgress()
	}
	if err := s.kernel.Run(ctx); err != nil {
		return nil, err
	}
	st.simulated += s.clients.issued
	if p.whole || s.hopeless && !s.load.over {
		s.meter.close()
	}
	if s.history.out != nil {
		if err := s.history.out.Flush(); err != nil {
			return nil, fmt.Errorf("writing the history: %w", err)
		}
	}
	return s, nil
}

func (s *system) startSchemes() {
	for _, r := range s.racks {
		r.logic = s.design.build(s.Experiment, r)
		r.spine, _ = r.logic.(scheme.Spine)
	}
}

// timing fits the wheel to the rate: a slot holds about one event, unless a turn
// would then be shorter than a hop.
func (st *study) timing(p plan) hw.Timing {
	const eventsPerRequest, usableSlots = 5, 2000
	c, rate := st.Rack, p.rate
	hop := c.SwitchLatency + c.LinkDelay + st.longestStack(max(c.ClientLatency, c.ServerLatency)) + seconds(1/st.serverRate)
	t := hw.Timing{Resolution: max(seconds(1/(eventsPerRequest*rate)), hop/usableSlots), Lookahead: hw.Second}
	if st.crowded(p) { // hops wait in wires
		t.Resolution = max(seconds(1/(eventsPerRequest*rate)), seconds(1/st.serverRate)/usableSlots)
	}
	if c.Backend == "kvdirect" && p.portsOnly {
		t.Resolution = max(t.Resolution, st.Backends.Latency()/usableSlots)
	} else if c.Backend == "kvdirect" {
		t.Lookahead = c.LinkDelay
	}
	return t
}

// reportProgress only watches, so that it can't change a result.
func (s *system) reportProgress() {
	const reports = 50
	phase, total := "measuring", float64(s.plan.warmUp+s.plan.ops)
	if s.plan.probe {
		phase = fmt.Sprintf("trying %.3g Mops", s.plan.rate/1e6)
	}
	step := seconds(min(total/s.plan.rate, longestRun.Seconds()) / reports)
	if s.plan.duration > 0 {
		step = s.Period(s.plan.duration) / reports
	}
	var report func()
	report = func() {
		done := float64(s.load.count) / total
		if s.plan.duration > 0 {
			done = float64(s.Now()) / float64(s.load.end)
		}
		s.Progress(phase, min(done, 1))
		if !s.load.over {
			s.After(max(step, s.Now()/reports, 1), report)
		}
	}
	s.After(0, report)
}

// checkMemory ends a run whose requests in flight and record of writes outgrow sim.memory_limit.
func (s *system) checkMemory() {
	inFlight := len(s.clients.slots[0].all) + len(s.clients.slots[1].all)
	written := len(s.history.groups)*perWrite + len(s.history.prefills)*(perWrittenKey-perWrite)
	if need := inFlight*(perRequest+s.traffic.meanPair) + written; hw.Bytes(need) > s.MemoryLimit {
		s.kernel.Fail(errs.BadKey("sim.memory_limit", "%v is too little for %d requests in flight and the record of %d writes; raise it, or lower the load or sim.ops",
			s.MemoryLimit, inFlight, len(s.history.groups)))
	}
}
