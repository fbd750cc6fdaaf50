package rack

import (
	"cmp"
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
)

// placement assigns keys to the servers of all racks by a salted hash.
type placement struct {
	salt, servers uint64
	// busiest is the largest share of the requests that one server is expected to get.
	busiest float64
}

func (p *placement) home(key uint64) int { return int(random.Below(random.Mix(key^p.salt), p.servers)) }

// split deals hot keys to their racks, up to a limit for each, and returns also those left over.
func (p *placement) split(hot []scheme.Hot, racks, limit int) (held [][]scheme.Hot, rest []scheme.Hot) {
	held = make([][]scheme.Hot, racks)
	for _, h := range hot {
		if r := p.home(h.Key) / (int(p.servers) / racks); len(held[r]) < limit {
			held[r] = append(held[r], h)
		} else {
			rest = append(rest, h)
		}
	}
	return held, rest
}

// rankPlacements returns rack.placements of them, best first. What an unbalanced
// rack can do depends on which hot keys share a server, so one draw says little.
// The keys that the scheme will look after don't count.
func (t *traffic) rankPlacements(cached int) []placement {
	c, rng := t.Rack, random.New(t.Seed, "rack.placements")
	tail := 1.0
	for _, h := range t.hot {
		tail -= h.Reads + h.Writes
	}
	all := make([]placement, c.Placements)
	for i := range all {
		p := placement{salt: rng.Uint64(), servers: uint64(c.Racks * c.Servers)}
		shares := make([]float64, p.servers)
		_, rest := p.split(t.hot, c.Racks, cached)
		for _, h := range rest {
			shares[p.home(h.Key)] += h.Reads + h.Writes
		}
		p.busiest = slices.Max(shares) + max(tail, 0)/float64(p.servers)
		all[i] = p
	}
	slices.SortStableFunc(all, func(a, b placement) int { return cmp.Compare(a.busiest, b.busiest) })
	return all
}
