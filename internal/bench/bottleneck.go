package bench

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/pcie"
	"github.com/kvdsim/kvdsim/internal/server"
)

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

// bottleneck returns the busiest resource of the first group that has a
// saturated one. If none is, the clients' load binds.
func bottleneck(utilization map[string]float64) string {
	for _, group := range suspects {
		if name := busiest(utilization, group.names); utilization[name] >= group.saturated {
			return name
		}
	}
	return "load"
}

func busiest(utilization map[string]float64, names []string) string {
	return slices.MaxFunc(names, func(a, b string) int { return cmp.Compare(utilization[a], utilization[b]) })
}

// use records a resource's utilisation. Of several NICs, the busiest counts.
func (r *Result) use(resource string, share float64) {
	r.Utilization[resource] = max(r.Utilization[resource], round(share))
}

func (r *Result) usePCIe(s pcie.Stats) {
	r.use("pcie.tags", s.Tags)
	r.use("pcie.credits", s.Credits)
	r.use("pcie.link", s.Link)
	r.use("pcie.dma", s.Engine)
}

func (r *Result) useServer(s *server.Server, c *server.Config) {
	for _, nic := range s.NICs {
		r.usePCIe(nic.DMA.Stats())
		r.use("nicdram", nic.Dispatcher.Stats().Busy)
		r.use("network", max(nic.Requests.Utilization(), nic.Replies.Utilization()))
		r.use("network.buffers", max(nic.Requests.Held(), nic.Replies.Held()))
		p := nic.Processor.Stats()
		r.use("kvproc.clock", p.Clock)
		r.use("kvproc.in_flight", p.InFlight/float64(c.KVProc.MaxInFlight))
		r.use("kvproc.stall", p.Stalled)
	}
}

// blame names the bottleneck, once every utilisation is in. keptUp says that the
// load was an offered rate, and that the system served it.
func (r *Result) blame(keptUp bool) {
	r.Bottleneck = bottleneck(r.Utilization)
	if rate := r.Config.Workload.Load.Rate; rate > 0 {
		// A backlog can hide in the window. Poisson arrivals stray from their rate by the root of their number.
		keptUp = keptUp && r.ThroughputMops*1e6 >= float64(rate)*(1-4/math.Sqrt(float64(r.Ops)))
		if !keptUp && r.Bottleneck == "load" {
			r.warn("the limit on outstanding operations is too low for the offered load of %v, so latency is mostly the wait at the client", rate)
		} else if !keptUp {
			r.warn("the offered load of %v is more than the system serves, so latency is mostly queueing and grows with sim.ops", rate)
		}
	}
	if keptUp || r.Bottleneck == "load" {
		r.Bottleneck, r.Utilization["load"] = "load", 1
	}
}

// addBuffers records a domain's gauges. Of several NICs, the fullest counts.
func (r *Result) addBuffers(d *hw.Domain) {
	for _, g := range d.Gauges() {
		if g.Width == 0 && g.Depth == 1 {
			continue // a flag
		}
		b := Buffer{Name: g.Name, Depth: g.Depth, WidthBits: g.Width, Bits: int64(g.Depth) * int64(g.Width), HighWater: g.Peak, Mean: round(g.Mean)}
		i, found := slices.BinarySearchFunc(r.Buffers, b, func(a, b Buffer) int { return strings.Compare(a.Name, b.Name) })
		if !found {
			r.Buffers = slices.Insert(r.Buffers, i, b)
		}
		r.Buffers[i].HighWater, r.Buffers[i].Mean = max(r.Buffers[i].HighWater, b.HighWater), max(r.Buffers[i].Mean, b.Mean)
	}
}
