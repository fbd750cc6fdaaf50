package rack

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
)

// This file is the control plane's side of scheme.Host, which documents the methods.

func (s *system) Now() hw.Time                  { return s.domain.Now() }
func (s *system) After(delay hw.Time, f func()) { s.domain.After(delay, hw.Func(f)) }
func (s *system) Servers() int                  { return s.Rack.Servers }
func (s *system) Capacity() int                 { return s.Rack.CacheItems.Value }
func (s *system) QueueLimit() int               { return s.Rack.Queue.Value }
func (s *system) RateScale() float64            { return s.Rack.RateScale.Value }
func (s *system) Literal(gap string) bool       { return slices.Contains(s.Rack.gaps(), gap) }
func (s *system) Patience() hw.Time             { return s.patience }

// Period shortens the control plane's times, which is the same as slowing all
// else, and leaves rates and latencies as they would be at full size.
func (s *system) Period(t hw.Time) hw.Time { return hw.Time(float64(t) / s.RateScale()) }

// Every is a scheme's timer.
func (r *tor) Every(period hw.Time, f func()) {
	r.longestPeriod = max(r.longestPeriod, r.Period(period))
	r.system.Every(period, f)
}

func (s *system) Every(period hw.Time, f func()) {
	// Timers may outnumber requests, but not so far that a run would never end.
	const freeTicks, ticksPerRequest = 2_000_000, 20
	step := max(s.Period(period), 1)
	var tick hw.Func
	tick = func() {
		s.ticks++
		if s.ticks > freeTicks+ticksPerRequest*s.clients.issued {
			s.kernel.Fail(errs.BadKey("rack.rate_scale", "timers such as one of %v fire far more often than requests arrive; lower the scale, raise the load or lengthen the period", period))
		}
		f()
		s.domain.After(step, tick)
	}
	s.domain.After(step, tick)
}

func (s *system) Counter(name string) *int64 {
	if s.counters[name] == nil {
		s.counters[name] = new(int64)
	}
	return s.counters[name]
}

func (r *tor) Rand(name string) random.Stream {
	return random.New(r.Seed, fmt.Sprintf("rack[%d].%s", r.index, name))
}

func (r *tor) Program(apply func()) {
	end := r.rules.Book(r.Now(), hw.SpanOf(1/float64(r.Rack.RuleRate.Value)/r.RateScale()))
	r.domain.At(end+r.Period(r.Rack.ControllerLatency), hw.Func(apply))
}

func (r *tor) WhenProgrammable(f func()) { r.domain.At(max(r.rules.FreeAt(), r.Now()), hw.Func(f)) }

func (r *tor) Home(key uint64) scheme.Node {
	return scheme.Node(r.placement.home(key) % len(r.servers))
}

func (r *tor) Message(kind uint8, key uint64) *scheme.Packet {
	p := r.newPacket(r)
	p.Kind, p.Key, p.Home, p.keySize = kind, key, r.Home(key), uint8(r.traffic.pair(key).KeySize)
	return &p.Packet
}

func (r *tor) Clone(sp *scheme.Packet) *scheme.Packet {
	p := r.own(sp)
	p.copied = true
	return &r.clone(p).Packet
}

func (r *tor) Free(sp *scheme.Packet) {
	if p := r.own(sp); r.takeBack(p) {
		r.free(p)
	}
}

func (r *tor) Shed(at scheme.Node, p *scheme.Packet) {
	r.node(at).load.Live.dropped++
	r.shed(r.own(p))
}

// misuse ends the run because the scheme asked for something impossible.
func (s *system) misuse(format string, args ...any) {
	s.kernel.Fail(errs.CheckFailed("scheme %s %s", s.Rack.Scheme, fmt.Sprintf(format, args...)))
}
