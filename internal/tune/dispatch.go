package tune

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/server"
)

// pilotAccesses is how many accesses time one candidate, unless it falls behind before.
const pilotAccesses = 16384

// race chooses a dispatch ratio: that at which the timed DRAM and link serve
// the end of one NIC's sample fastest, with the cache warmed by the rest.
type race struct {
	config         *server.Config
	history, timed []Access
	// laps is the accesses after which pilots are compared on their way. With none, all run to the end.
	laps []int
	// records is the best time for each lap so far, and times has the whole time of each ratio that was tried, or Never.
	records []hw.Time
	times   map[float64]hw.Time
}

func newRace(c *server.Config, history, timed []Access) *race {
	r := &race{config: c, history: history, timed: timed, times: map[float64]hw.Time{}}
	if c.Parts.Policy != nil {
		return r // each pilot then warms a whole cache, so that several at once would take much memory
	}
	for lap := pilotAccesses / 16; 2*lap <= len(timed); lap *= 2 {
		if lap >= roundsToSettle*playersOf(c) {
			r.laps, r.records = append(r.laps, lap), append(r.records, hw.Never)
		}
	}
	return r
}

// winner tries a coarse grid, and then twice halves the step around the best.
func (r *race) winner(ctx context.Context) (best float64, err error) {
	// One cacheable line per way makes the DRAM a plain part of the store, with no misses.
	partition := float64(r.config.NICDRAM.Ways) / float64(r.config.Mapping(0).Candidates)
	candidates := []float64{0, partition, 0.2, 0.4, 0.6, 0.8, 1}
	for _, step := range []float64{0.1, 0.05, 0} {
		if err := r.heat(ctx, candidates); err != nil {
			return 0, err
		}
		// Within a pilot's noise the lowest ratio wins, since a miss adds latency.
		fastest := slices.Min(slices.Collect(maps.Values(r.times)))
		ratios := slices.Sorted(maps.Keys(r.times))
		best = ratios[slices.IndexFunc(ratios, func(ratio float64) bool { return r.times[ratio] <= fastest+fastest/200 })]
		candidates = []float64{math.Round((best-step)*20) / 20, math.Round((best+step)*20) / 20}
	}
	return best, nil
}

// heat runs a pilot for each ratio that is new, lap by lap. It drops those
// that are still issuing a lap well after another pilot has all of it done.
func (r *race) heat(ctx context.Context, ratios []float64) error {
	var running []*pilot
	for _, ratio := range ratios {
		if _, tried := r.times[ratio]; tried || ratio < 0 || ratio > 1 {
			continue
		}
		p := newPilot(ctx, r, ratio)
		defer p.stop()
		r.times[ratio], running = hw.Never, append(running, p)
	}
	for i, accesses := range r.laps {
		for _, p := range running {
			if err := p.goOn(); err != nil {
				return err
			}
			r.records[i] = min(r.records[i], p.done)
		}
		limit := float64(r.records[i]) * (1 + allowance(accesses))
		running = slices.DeleteFunc(running, func(p *pilot) bool { return float64(p.issued) > limit })
	}
	for _, p := range running {
		if err := p.goOn(); err != nil {
			return err
		}
		r.times[p.ratio] = p.issued
	}
	return nil
}

// allowance is the share by which the pilot that would win may be behind after so many accesses.
// Which of them go to DRAM is chance, and that moves a time by about one over their root.
func allowance(accesses int) float64 { return 2 / math.Sqrt(float64(accesses)) }

// splitSample returns the end of a sample, which pilots time, and of the rest what decides
// the state in which that finds the cache. Under a built-in policy that is the accesses to the
// sets that it uses, a few percent. A plug-in may learn from any access, so it gets them all.
func splitSample(c *server.Config, sample []Access) (history, timed []Access) {
	m, start := c.Mapping(0), len(sample)
	var sets mem.Sparse[struct{}]
	for lines := 0; start > 0 && lines < 2*pilotAccesses && len(sample)-start < pilotAccesses; start-- {
		for line := range sample[start-1].lines {
			sets.Make(line % m.Sets)
			lines++
		}
	}
	if c.Parts.Policy != nil {
		return sample[:start], sample[start:]
	}
	// Where every miss replaces the one line of its set, only each line's last read and last write matter.
	lastSuffice := m.PerSet == 1 && c.NICDRAM.Policy != "frequency"
	var seen mem.Sparse[struct{}]
	for _, a := range slices.Backward(sample[:start]) {
		for line := range a.lines {
			if sets.Find(line%m.Sets) == nil {
				continue
			}
			if _, fresh := seen.Make(line<<1 | uint64(a&writes)); fresh || !lastSuffice {
				history = append(history, NewAccess(line*hw.LineSize, hw.LineSize, a.write()))
			}
		}
	}
	slices.Reverse(history)
	return history, sample[start:]
}
