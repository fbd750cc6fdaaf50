package rack

import (
	"math"
	"slices"
)

// nodeRates is what a back end and a cache node can do, each within its link.
type nodeRates struct{ server, cache float64 }

// bestItems returns how many of the hottest keys a cache node should hold. Too few leave a back end as
// the bottleneck, and too many the cache node. Of sizes that are as good, it takes the largest.
func (st *study) bestItems(rates nodeRates) int {
	const (
		margin = 1.05  // over a given load
		step   = 1.02  // between the sizes tried
		asGood = 0.999 // of the best peak
	)
	c, hot := st.Rack, st.traffic.hot
	enough := math.Inf(1)
	if load := st.Workload.Load.Rate; load > 0 {
		enough = margin * float64(load)
	}
	// busy is the time that each server, and then each cache node, takes for one of the system's requests.
	servers := c.Racks * c.Servers
	busy := make([]float64, servers+c.Racks)
	even := tailOf(hot) / float64(servers) / rates.server
	for i := range servers {
		busy[i] = even
	}
	for _, h := range hot {
		busy[st.placement.home(h.key)] += h.share() / rates.server
	}
	byRack := st.placement.split(hot, c.Racks, 1, st.design.items)
	most := len(slices.MaxFunc(byRack, func(a, b []hotKey) int { return len(a) - len(b) }))
	best, highest := st.design.items, 0.0
	for items, next := 1, 1; items <= most; items++ {
		for r, keys := range byRack {
			if items <= len(keys) {
				h := keys[items-1]
				busy[st.placement.home(h.key)] -= h.reads / rates.server
				busy[servers+r] += h.share() / rates.cache // a write goes home, and updates the cache too
			}
		}
		if items < next && items < most {
			continue
		}
		next = int(step * float64(items))
		if peak := min(st.fluidPeak(busy, rates), enough); peak >= asGood*highest {
			best, highest = items, max(highest, peak)
		}
	}
	if best == most {
		return st.design.items
	}
	return best
}

// fluidPeak returns the load at which the nodes of bestItems reach the saturation rule, if requests came evenly.
func (st *study) fluidPeak(busy []float64, rates nodeRates) float64 {
	low := 1 / slices.Max(busy)
	if st.Rack.Saturation != "loss" {
		return low
	}
	lost := func(load float64) (share float64) {
		for i, t := range busy {
			rate := rates.server
			if i >= len(busy)-st.Rack.Racks {
				rate = rates.cache
			}
			share += float64(max(t-1/load, 0) * rate)
		}
		return share
	}
	const halvings, furthest = 16, 16
	high := furthest * low
	for range halvings {
		if middle := math.Sqrt(low * high); lost(middle) > st.Rack.LossTarget {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}
