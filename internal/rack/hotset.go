package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// hotKey is a key and its shares of the workload.
type hotKey struct {
	key           uint64
	reads, writes float64
}

func (h hotKey) share() float64 { return h.reads + h.writes }

// Added implements scheme.Host.
func (r *tor) Added() {
	r.added++
	r.hold()
}

// Evicted implements scheme.Host.
func (r *tor) Evicted() {
	r.evicted++
	r.held--
}

func (r *tor) hold() {
	r.held++
	r.mostHeld = max(r.mostHeld, r.held)
}

// preload offers each rack's scheme its hottest keys, and returns those that were taken.
func (s *system) preload(hot []hotKey) (taken []uint64) {
	for i, keys := range s.placement.split(hot, len(s.racks), s.Rack.Chain, s.Capacity()) {
		r := s.racks[i]
		p, ok := r.logic.(scheme.Preloader)
		if !ok {
			return nil
		}
		for _, h := range keys {
			if p.Preload(h.key, h.reads, h.writes) {
				r.hold()
				taken = append(taken, h.key)
			}
		}
	}
	*s.Counter("preloaded_keys") = int64(len(taken))
	return taken
}

// survey builds the scheme once without running it, to learn which hot keys it can hold.
func (st *study) survey() map[uint64]bool {
	s := st.newSystem(plan{rate: st.serverRate, probe: true, portsOnly: true})
	s.startSchemes()
	_, st.preloads = s.racks[0].logic.(scheme.Preloader)
	held := map[uint64]bool{}
	for _, key := range s.preload(st.traffic.hot) {
		held[key] = true
	}
	st.holdsNothing = st.preloads && st.Rack.CacheItems.Value > 0 && len(held) == 0
	return held
}

// mostSettling bounds the requests that a cold controller is given to settle.
const mostSettling = 2_000_000

// settling lengthens the warm-up of a cold scheme, a stretch at a time, until its hot set has stopped growing.
type settling struct {
	phase     phase
	held      int64 // after the last stretch
	stretches int
	// unsettled says that the measurement started before that.
	unsettled bool
}

// phase is a part of a cold scheme's warm-up.
type phase uint8

const (
	finding phase = iota // the hot keys
	draining
	rewarming
)

// more returns how many requests to add to a warm-up that has had so many, or 0.
func (t *settling) more(s *system, issued int64) int64 {
	const periods, slack = 2, 50
	stretch := max(s.plan.warmUp, int64(min(s.plan.rate*(periods*s.longestPeriod+hw.Millisecond).Seconds(), mostSettling)))
	held := s.added - s.evicted
	if t.stretches > 0 && held-t.held <= held/slack {
		return 0
	}
	if issued+stretch > mostSettling {
		t.unsettled = true
		return 0
	}
	t.held = held
	t.stretches++
	return stretch
}
