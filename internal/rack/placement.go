package rack

import (
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/digits"
	"github.com/kvdsim/kvdsim/internal/random"
)

// placement assigns keys to the servers of all racks by a salted hash.
type placement struct{ salt, servers uint64 }

func (p *placement) home(key uint64) int { return int(random.Below(random.Mix(key^p.salt), p.servers)) }

// split deals hot keys to the racks of their chains, up to a limit for each. Only a chain's tail sees reads.
func (p *placement) split(hot []hotKey, racks, chain, limit int) [][]hotKey {
	held := make([][]hotKey, racks)
	for _, h := range hot {
		tail := p.home(h.key) / (int(p.servers) / racks)
		for place := 0; place == 0 || place < chain && h.writes > 0; place++ {
			if r := (tail + place) % racks; len(held[r]) < limit {
				held[r] = append(held[r], h)
			}
			h.reads = 0
		}
	}
	return held
}

// busiest returns the largest share of the requests that one server is expected to get.
// tail is the share of the keys that are not listed, which spreads evenly.
func (p *placement) busiest(hot []hotKey, tail float64) float64 {
	shares := make([]float64, p.servers)
	for _, h := range hot {
		shares[p.home(h.key)] += h.share()
	}
	return slices.Max(shares) + tail/float64(p.servers)
}

func tailOf(hot []hotKey) float64 {
	tail := 1.0
	for _, h := range hot {
		tail -= h.share()
	}
	return max(tail, 0)
}

func (t *traffic) drawPlacements() []placement {
	c, rng := t.Rack, random.New(t.Seed, "rack.placements")
	all := make([]placement, c.Placements)
	for i := range all {
		all[i] = placement{salt: rng.Uint64(), servers: uint64(c.Racks * c.Servers)}
	}
	return all
}

// typical picks the placement to simulate. What a rack can do depends on which hot
// keys share a server, so one draw says little. The pick's busiest server is nearest
// to the median one, both with all keys and with the hottest few taken out, as a
// scheme would. It depends on no scheme, so all are compared on the same placement.
func typical(all []placement, hot []hotKey) placement {
	const weightOfAllKeys, mostTakenOut = 4, 256
	hot = hot[:min(len(hot), beyondCached)]
	tail, distances, busiest := tailOf(hot), make([]float64, len(all)), make([]float64, len(all))
	for out := 0; out < len(hot) && out <= mostTakenOut; out = max(2*out, 1) {
		for i := range all {
			busiest[i] = all[i].busiest(hot[out:], tail)
		}
		weight, median := 1.0, spreadOf(busiest).Median
		if out == 0 {
			weight = weightOfAllKeys
		}
		for i := range all {
			off := math.Log(busiest[i] / median)
			distances[i] += float64(weight * off * off)
		}
	}
	return all[max(slices.Index(distances, slices.Min(distances)), 0)]
}

// Spread sums up a figure over the placements.
type Spread struct {
	Min    float64 `json:"min"`
	Median float64 `json:"median"`
	Max    float64 `json:"max"`
	// Simulated is that of the placement that was run.
	Simulated float64 `json:"simulated,omitempty"`
}

func spreadOf(values []float64) Spread {
	sorted := slices.Sorted(slices.Values(values))
	return Spread{Min: digits.Round(sorted[0]), Median: digits.Round(sorted[len(sorted)/2]), Max: digits.Round(sorted[len(sorted)-1])}
}

// busiestShares leaves out the keys that the scheme holds.
func (st *study) busiestShares(all []placement, held map[uint64]bool) Spread {
	hot, tail := slices.Clone(st.traffic.hot), tailOf(st.traffic.hot)
	hot = slices.DeleteFunc(hot, func(h hotKey) bool { return held[h.key] })
	if len(hot) > beyondCached {
		tail += 1 - tailOf(hot[beyondCached:])
		hot = hot[:beyondCached]
	}
	busiest := make([]float64, len(all))
	for i := range all {
		busiest[i] = all[i].busiest(hot, tail)
	}
	spread := spreadOf(busiest)
	spread.Simulated = digits.Round(st.placement.busiest(hot, tail))
	return spread
}
