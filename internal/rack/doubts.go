package rack

import (
	"fmt"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// warnings returns what only a rack can say of its run. micros is the time measured.
func (s *system) warnings(micros float64) []string {
	all, c, m := slices.Clone(s.traffic.warnings), s.Rack, s.meter
	warn := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	if s.history.wrong > 0 {
		warn("the history is not linearizable: %s", s.history.first)
	}
	if mean := m.latency / float64(max(m.replies, 1)) / float64(hw.Microsecond); s.plan.whole && !s.plan.paced && micros < 20*mean {
		warn("the run lasts only %.1f times an operation's latency, so its throughput is mostly start-up and drain", micros/mean)
	}
	if rate := s.Workload.Load.Rate; float64(rate) > s.mostRate {
		warn("workload.load is %v, but the clients can send only %v (rack.client_rate)", rate, hw.Rate(s.mostRate))
	}
	if s.outagesAhead > 0 {
		warn("the run ended before rack.switch_fails_at or rack.failure.at; set a longer rack.duration")
	}
	if s.holdsNothing {
		warn("rack.scheme = %s can hold none of the %d hottest keys, so it does no more than hashing; are keys or values too large for it?",
			c.Scheme, min(s.Capacity(), len(s.traffic.hot)))
	}
	if s.mostHeld > int64(s.Capacity()) {
		warn("scheme %s held %d keys at once, which is more than rack.cache_items = %d", c.Scheme, s.mostHeld, s.Capacity())
	}
	if s.preloads && c.WarmStart && s.Capacity() > 0 && len(s.traffic.past) == 0 {
		warn("rack.warm_start has no past to learn from in a trace that is measured whole, so the scheme starts cold; " +
			"sim.measure = steady warms it on the first eighth")
	}
	if s.load.settling.unsettled {
		warn("the scheme started cold (rack.warm_start), and its controller had not settled after %d requests, "+
			"so this is not the settled rack's peak; set rack.duration to watch it settle", s.load.warmUp)
	}
	for _, r := range s.racks {
		if w, ok := r.logic.(scheme.Warner); ok && w.Warning() != "" {
			return append(all, w.Warning())
		}
	}
	return all
}
