// Package bottleneck names the resources that bind, from how busy each one is.
package bottleneck

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Load is the name for no resource: the clients ask for no more.
const Load = "load"

// suspect is a resource that is not simply busy or idle, with the share at which it counts as full.
type suspect struct {
	name string
	full float64
}

// pools lists those resources from the far end of the path to the near one. A
// pool also fills when its holders queue for something behind it, so the first that is full gets the blame.
var pools = []suspect{
	{"pcie.credits", 0.85}, // they come back in batches, so some are always unused for a moment
	{"pcie.tags", 0.9},
	{"nicdram", 0.9},
	{"nicdram.pending_lines", 0.9},
	{"kvproc.stall", 0.5},
	{"kvproc.station_slots", 0.6},
	{"kvproc.in_flight", 0.9},
	{"network.buffers", 0.5},
}

// All other resources serve one job at a time, as a wire does, and their share is the time busy.
const (
	saturated = 0.96
	// nearly is where a resource binds if nothing else does. A short run starts and drains, so it saturates nothing.
	nearly = 0.8
)

// IsSerial reports whether a resource's share is the time for which it is busy.
func IsSerial(name string) bool {
	return name != Load && !slices.ContainsFunc(pools, func(p suspect) bool { return p.name == name })
}

// AddPools adds the pools that no block reports as a resource, if they are in use at all. It takes the mean share in use of every pool.
func AddPools(utilization, inUse map[string]float64) {
	for _, p := range pools {
		if _, has := utilization[p.name]; !has && inUse[p.name] >= p.full/2 {
			utilization[p.name] = inUse[p.name]
		}
	}
}

// byUse returns the names, the busiest first.
func byUse(utilization map[string]float64) []string {
	return slices.SortedFunc(maps.Keys(utilization), func(a, b string) int {
		return cmp.Or(cmp.Compare(utilization[b], utilization[a]), cmp.Compare(a, b))
	})
}

// Binding returns the bottleneck, and then the resources that bind together with it. It is empty if none is near its limit.
func Binding(utilization map[string]float64) []string {
	var binding []string
	for _, name := range byUse(utilization) {
		if IsSerial(name) && utilization[name] >= saturated {
			binding = append(binding, name)
		}
	}
	for _, p := range pools {
		full := p.full
		if len(binding) > 0 { // beside a resource that binds, only one that is as tight counts
			full = saturated
		}
		if utilization[p.name] >= full && !explained(p.name, binding) {
			binding = append(binding, p.name)
		}
	}
	// The buffers fill behind any slow stage, so one that is nearly saturated is the likelier cause.
	busiest := Busiest(utilization)
	if len(binding) == 1 && binding[0] == "network.buffers" && utilization[busiest] >= 0.9 || len(binding) == 0 && utilization[busiest] >= nearly {
		return []string{busiest}
	}
	return binding
}

// explained reports whether a pool is full only because its holders wait for a resource that binds already.
func explained(pool string, binding []string) bool {
	anyWith := func(prefix string) bool {
		return slices.ContainsFunc(binding, func(name string) bool { return strings.HasPrefix(name, prefix) })
	}
	switch pool {
	case "pcie.credits", "pcie.tags":
		return anyWith("pcie.") || anyWith("host.")
	case "nicdram":
		return false
	}
	return len(binding) > 0
}

// Of returns the bottleneck, or Load.
func Of(utilization map[string]float64) string {
	if binding := Binding(utilization); len(binding) > 0 {
		return binding[0]
	}
	return Load
}

// Busiest returns the busiest part of the hardware, saturated or not.
func Busiest(utilization map[string]float64) string {
	for _, name := range byUse(utilization) {
		if !slices.Contains([]string{Load, "kvproc.stall", "kvproc.station_slots", "network.buffers"}, name) {
			return name
		}
	}
	return Load
}

// BusiestSerial returns the highest busy share of the resources that serve one job at a time.
func BusiestSerial(utilization map[string]float64) (share float64) {
	for name, busy := range utilization {
		if IsSerial(name) {
			share = max(share, busy)
		}
	}
	return share
}

// Tightest returns the busiest part of the hardware, or the decoder's stalls if those are nearer to binding.
func Tightest(utilization map[string]float64) string {
	tightest := Busiest(utilization)
	if stall := "kvproc.stall"; utilization[stall]/fullAt(stall) > utilization[tightest]/fullAt(tightest) {
		return stall
	}
	return tightest
}

func fullAt(name string) float64 {
	if i := slices.IndexFunc(pools, func(p suspect) bool { return p.name == name }); i >= 0 {
		return pools[i].full
	}
	return saturated
}
