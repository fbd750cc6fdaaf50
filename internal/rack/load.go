package rack

import (
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// load is the arrival process: Poisson at the plan's rate, or a trace's own times.
type load struct {
	*system
	stream workload.Stream
	op     workload.Op // the next to issue
	rng    hw.Rand
	rate   float64
	// fraction is the part of a picosecond that the last gap left over.
	fraction float64
	// end is when a run of set duration stops sending.
	end   hw.Time
	count int64
	over  bool
}

// longestRun keeps every time well inside an hw.Time.
const longestRun = 1_000_000 * hw.Second

func (s *system) newLoad() *load {
	l := &load{system: s, stream: s.traffic.stream(s.plan.probe), rng: hw.NewRand(s.Seed, "rack.arrivals"), rate: s.plan.rate, end: hw.Never}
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
	s.domain.At(0, hw.Func(l.scheduleNext))
	return l
}

func (l *load) scheduleNext() {
	if !l.stream.Next(&l.op) {
		if err := l.stream.Err(); err != nil {
			l.kernel.Fail(err)
		}
		l.finish()
		return
	}
	at := max(l.op.At, l.Now())
	if !l.plan.paced {
		gap := l.rng.Exp()*float64(hw.Second)/l.rate + l.fraction
		at, l.fraction = l.Now()+hw.Time(gap), gap-float64(hw.Time(gap))
	}
	if at > longestRun {
		l.kernel.Fail(hw.BadKey("workload.load", "at this rate the run would last more than %v", longestRun))
	}
	l.domain.At(at, l)
}

// Fire issues the next operation.
func (l *load) Fire() {
	p := &l.plan
	switch {
	case l.over:
		return
	case l.count == p.warmUp+p.ops && p.duration == 0:
		l.finish()
		return
	case l.count == p.warmUp && p.duration == 0:
		l.meter.open()
	}
	l.count++
	l.clients.issue(&l.op, l.count > p.warmUp)
	l.scheduleNext()
}

// finish stops sending. The run ends when every request is answered or given up.
func (l *load) finish() {
	if l.over {
		return
	}
	l.over = true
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
		l.rate = min(max(l.rate*step, l.plan.rate/1000), l.mostRate)
	}
}
