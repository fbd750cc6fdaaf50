package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// load is the rack's drive.Client. Its loop is open: Poisson at the plan's rate, or a trace's own times.
type load struct {
	*system
	stream    workload.Stream
	op        workload.Op // the next to issue
	generator *drive.Generator
	// end is when a run of set duration stops sending.
	end   hw.Time
	count int64
	over  bool
	// warmUp is the plan's, and what settling has added.
	warmUp   int64
	settling settling
}

// longestRun keeps every time well inside an hw.Time.
const longestRun = 1_000_000 * hw.Second

func (s *system) newLoad() *load {
	l := &load{system: s, stream: s.traffic.stream(s.plan.probe && !s.replays()), end: hw.Never, warmUp: s.plan.warmUp}
	if s.plan.duration > 0 {
		l.end = s.Period(s.plan.duration)
		s.domain.At(l.end, hw.Func(l.finish))
	}
	if ranked, ok := l.stream.(*rankedStream); ok && !s.plan.probe && s.Rack.Shift.Pattern != "none" {
		s.Every(s.Rack.Shift.Period, func() { ranked.popularity.shift(&s.Rack.Shift) })
	}
	if s.plan.adjust {
		s.Every(s.Rack.AdjustPeriod, l.adjuster())
	}
	l.generator = drive.New(s.domain, l, drive.Pace{Rate: s.plan.rate, Draws: random.New(s.Seed, "rack.arrivals"), Recorded: s.plan.paced})
	return l
}

func (l *load) Draw() (hw.Time, bool) {
	if !l.stream.Next(&l.op) {
		if err := l.stream.Err(); err != nil {
			l.kernel.Fail(err)
		}
		return 0, false
	}
	if l.Now() > longestRun || l.plan.paced && l.op.At > longestRun {
		l.kernel.Fail(errs.BadKey("workload.load", "at this rate the run would last more than %v", longestRun))
	}
	return l.op.At, true
}

// Send issues the operation. The measurement starts with one arrival and ends with another.
func (l *load) Send(hw.Time) int {
	p := &l.plan
	if p.settle && l.count == l.warmUp {
		l.lengthenWarmUp()
	}
	switch {
	case l.count == l.warmUp+p.ops && p.duration == 0:
		l.finish()
		return 0
	case l.count == l.warmUp && p.duration == 0:
		l.meter.open()
	}
	if l.tracer != nil && l.count == l.warmUp {
		l.tracer.Measuring(l.Now())
	}
	quarter := uint8(min(max(4*l.done(), 0), 3))
	l.count++
	l.clients.issue(&l.op, l.count > l.warmUp, quarter)
	return 0
}

// lengthenWarmUp takes a cold scheme to its next phase. The queues filled while it was cold, and a rack
// at its peak would never work that off. So it gets half the load for a while, and then warms up anew.
func (l *load) lengthenWarmUp() {
	switch t := &l.settling; t.phase {
	case finding:
		more := t.more(l.system, l.count)
		if more == 0 {
			t.phase, l.generator.Rate = draining, l.plan.rate/2
			longestQueue := min(l.clients.outstanding, l.QueueLimit())
			more = min(int64(longestQueue*len(l.racks)*l.Servers()), mostSettling) + 1
		}
		l.warmUp += more
	case draining:
		t.phase, l.generator.Rate = rewarming, l.plan.rate
		l.warmUp += l.plan.warmUp
	}
}

// done returns the share of the measurement that has been sent.
func (l *load) done() float64 {
	if l.plan.duration > 0 {
		return float64(l.Now()) / float64(l.end)
	}
	return float64(l.count-l.warmUp) / float64(l.plan.ops)
}

func (l *load) Exhausted() { l.finish() }

// finish stops sending. The run ends when every request is answered or given up.
func (l *load) finish() {
	if l.over {
		return
	}
	l.over = true
	l.generator.Stop()
	l.meter.lastOffer = l.Now()
	l.meter.burstTaken += l.burstUsed()
	if !l.plan.whole {
		l.meter.close()
	}
	if l.clients.outstanding == 0 {
		l.kernel.Stop()
	}
}

// adjuster returns the clients' rate control (SwitchKV section 4.1). The paper
// gives its period and its aim; this is an integral controller, whose mean loss is that aim.
func (l *load) adjuster() func() {
	const least, most = 0.5, 1.5 // of one step
	var sent, dropped int64
	return func() {
		newlySent, newlyDropped := l.count-sent, l.meter.drops-dropped
		sent, dropped = l.count, l.meter.drops
		loss := float64(newlyDropped) / float64(max(newlySent, 1))
		step := min(max(1+float64(l.Rack.AdjustGain*(l.Rack.LossTarget-loss)), least), most)
		l.generator.Rate = min(max(l.generator.Rate*step, l.plan.rate/1000), l.mostRate)
	}
}
