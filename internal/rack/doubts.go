package rack

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// Warnings is what only a rack can say of its run, by the kind of doubt that it raises.
type Warnings struct {
	ShortRun, Scale, NoEffect []string
	// Plain ones explain a result, and cast no doubt on it.
	Plain []string
}

func warn(list *[]string, format string, args ...any) {
	*list = append(*list, fmt.Sprintf(format, args...))
}

// warnings judges the run. micros is the time measured.
func (s *system) warnings(micros float64) (w Warnings) {
	s.warnOfLength(&w, micros)
	s.warnOfScale(&w)
	s.warnOfScheme(&w)
	s.warnOfLateness(&w)
	s.warnOfTimeouts(&w)
	if c := s.Rack; c.SlowServers > 0 && c.slowServers() == 0 {
		warn(&w.NoEffect, "rack.slow_servers = %g is less than one of %d servers, so none is slow", c.SlowServers, c.Servers)
	}
	if rate := s.Workload.Load.Rate; float64(rate) > s.mostRate {
		warn(&w.NoEffect, "workload.load is %v, but the clients can send only %v (rack.client_rate)", rate, hw.Rate(s.mostRate))
	}
	return w
}

func (s *system) warnOfLength(w *Warnings, micros float64) {
	const fewestLatencies = 20
	m := s.meter
	if mean := m.latency / float64(max(m.replies, 1)) / float64(hw.Microsecond); s.plan.whole && !s.plan.paced && micros < fewestLatencies*mean {
		warn(&w.ShortRun, "the run lasts only %.1f times an operation's latency, so its throughput is mostly start-up and drain", micros/mean)
	}
	if s.load.settling.unsettled {
		warn(&w.ShortRun, "the scheme started cold (rack.warm_start), and its controller had not settled after %d requests, "+
			"so this is not the settled rack's peak; set rack.duration to watch it settle", s.load.warmUp)
	}
	advice := "set a longer rack.duration"
	if s.plan.duration > 0 && m.lastOffer < s.load.end {
		advice = "make that earlier"
		warn(&w.ShortRun, "the workload's operations ran out after %.3g s of rack.duration = %v; a lower workload.load or a higher rack.rate_scale makes them last",
			m.lastOffer.Seconds()*s.RateScale(), s.plan.duration)
	}
	if shift := s.Rack.Shift; shift.Pattern != "none" && shift.Period >= s.plan.duration {
		warn(&w.NoEffect, "the run ended before the first shift at rack.shift.period = %v; set a longer rack.duration", shift.Period)
	}
	if s.outagesAhead > 0 {
		warn(&w.NoEffect, "the run ended before rack.switch_fails_at or rack.failure.at; %s", advice)
	}
}

// warnOfLateness finds a run at the peak that breaks the limit which the search kept.
func (s *system) warnOfLateness(w *Warnings) {
	const margin = 1.5 // for chance
	c, m := s.Rack, s.meter
	late := float64(m.late+m.unanswered) / float64(max(m.ops, 1))
	if c.Saturation == "slo" && s.Workload.Load.Peak() && !s.plan.paced && late > margin*c.allowed() {
		warn(&w.Plain, "%.3g%% of the requests took longer than rack.slo = %v, so the run does not keep that limit; "+
			"its load is the peak of a settled rack without faults, failures or shifts, as a search of about sim.ops requests found it", 100*late, c.SLO)
	}
}

// warnOfTimeouts finds losses that no queue, fault or failure explains.
func (s *system) warnOfTimeouts(w *Warnings) {
	c, m := s.Rack, s.meter
	if unexplained := m.unanswered - m.overflowed; !c.faulty() && !c.fails() && s.decides(unexplained) {
		warn(&w.Plain, "clients gave up on %.3g%% of the requests although no queue dropped them, so the bottleneck may not be what limits this run: "+
			"rack.timeout = %v is too short, or the scheme leaves requests unanswered", 100*share(unexplained, m.ops), s.timeout)
	}
}

func (s *system) warnOfScale(w *Warnings) {
	if s.traffic.foldsHeldKeys {
		warn(&w.Scale, "sim.scale folds keys that the scheme may hold, so it gains more than it would at full size; lower the scale")
	}
	// Clients' timeouts follow an outage's clock only where a failed part lost the packet.
	if s.Rack.fails() && s.design.holdsRequests && s.RateScale() > 1 && (s.traffic.writes || s.Rack.Failure.Downtime.Given && s.Rack.Failure.Part != "cache") {
		warn(&w.Scale, "after a failure, requests may wait for a lease to end, and rack.rate_scale = %g shortens that wait as clients see it; "+
			"the tail of the latency and failed_ops are too low", s.RateScale())
	}
}

func (s *system) warnOfScheme(w *Warnings) {
	c := s.Rack
	if s.history.wrong > 0 {
		warn(&w.Plain, "the history is not linearizable: %s", s.history.first)
	}
	if s.holdsNothing {
		warn(&w.NoEffect, "rack.scheme = %s can hold none of the %d hottest keys, so it does no more than hashing; are keys or values too large for it?",
			c.Scheme, min(s.Capacity(), len(s.traffic.hot)))
	}
	s.warnOfConduct(w)
	if s.preloads && c.WarmStart && s.Capacity() > 0 && len(s.traffic.past) == 0 {
		warn(&w.Plain, "rack.warm_start has no past to learn from in a workload that changes and is measured whole, so the scheme starts cold; "+
			"sim.measure = steady warms it on the first eighth")
	}
	for _, r := range s.racks {
		if warner, ok := r.logic.(scheme.Warner); ok && warner.Warning() != "" {
			w.Plain = append(w.Plain, warner.Warning())
			return
		}
	}
}
