// Package bottleneck names the resource that binds a NIC, from how busy each one is.
package bottleneck

import (
	"cmp"
	"slices"
)

// Load is the name for no resource: the clients ask for no more.
const Load = "load"

var hardware = []string{"network", "kvproc.clock", "pcie.link", "pcie.dma", "host.cores", "pcie.credits", "pcie.tags", "nicdram", "kvproc.in_flight"}

// suspects lists the resources in the order in which they get the blame. A pool
// also fills when its holders queue for something else, so a full pool binds
// only if nothing behind it is saturated.
var suspects = []struct {
	names     []string
	saturated float64
}{
	{[]string{"kvproc.clock", "network", "pcie.link", "pcie.dma", "host.cores"}, 0.96},
	{[]string{"pcie.credits"}, 0.9},
	{[]string{"pcie.tags", "nicdram"}, 0.9},
	{[]string{"kvproc.stall"}, 0.5},
	{[]string{"kvproc.in_flight"}, 0.9},
	{hardware, 0.9},
	{[]string{"network.buffers"}, 0.5},
	// A short run never saturates anything, because it starts and drains.
	{hardware, 0.8},
}

// Of returns the busiest resource of the first group that has a
// saturated one. If none is, the clients' load binds.
func Of(utilization map[string]float64) string {
	for _, group := range suspects {
		if name := busiest(utilization, group.names); utilization[name] >= group.saturated {
			return name
		}
	}
	return Load
}

// Busiest returns the busiest part of the hardware, saturated or not.
func Busiest(utilization map[string]float64) string { return busiest(utilization, hardware) }

func busiest(utilization map[string]float64, names []string) string {
	return slices.MaxFunc(names, func(a, b string) int { return cmp.Compare(utilization[a], utilization[b]) })
}
