package results

import (
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/plug"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/nicdram"
	"github.com/kvdsim/kvdsim/pcie"
)

// Use records a resource's utilisation. Of several NICs, the busiest counts.
func (r *Result) Use(resource string, share float64) {
	r.Utilization[resource] = max(r.Utilization[resource], Round(share))
}

// UsePCIe records the utilisation of PCIe links.
func (r *Result) UsePCIe(s pcie.Stats) {
	r.Use("pcie.tags", s.Tags)
	r.Use("pcie.credits", s.Credits)
	r.Use("pcie.link", s.Link)
	r.Use("pcie.dma", s.Engine)
	if s.Walkers > 0 {
		r.Use("host.walkers", s.Walkers)
	}
}

// UseMemory records the utilisation of a link to host memory, and of all the plug-ins in its domain.
func (r *Result) UseMemory(d *hw.Domain, link hw.Memory) {
	if links, ok := link.(*pcie.Links); ok {
		r.UsePCIe(links.Stats())
	}
	plug.Utilization(d, r.Use)
}

// UseNIC records the utilisation of a NIC's link, Ethernet port and processor, whose pipelines each hold up to inFlight operations.
func (r *Result) UseNIC(nic *server.NIC, inFlight int) {
	r.UseMemory(nic.Domain, nic.Link)
	r.Use("network", max(nic.Requests.Utilization(), nic.Replies.Utilization()))
	p := nic.Processor.Stats()
	r.Use("kvproc.clock", p.Clock)
	r.Use("kvproc.in_flight", nic.Inside.MostInFlight()/float64(inFlight))
	r.Use("kvproc.stall", p.Stalled)
}

// CountWork records the accesses and merges per operation of all the NICs, and their buffers. It returns their operations.
func (r *Result) CountWork(nics []*server.NIC) (ops int64) {
	var merged, accesses int64
	for _, nic := range nics {
		s := nic.Processor.Stats()
		ops += s.Ops
		merged += s.Merged
		accesses += s.Accesses
		r.AddBuffers(nic.Domain)
	}
	r.AccessesPerOp, r.MergedRatio = Ratio(accesses, ops), Ratio(merged, ops)
	return ops
}

// CountHits records the hit ratio of the caches together.
func (r *Result) CountHits(stats ...nicdram.Stats) {
	var hits, accesses int64
	for _, s := range stats {
		hits, accesses = hits+s.Hits, accesses+s.Hits+s.Misses
	}
	r.CacheHitRatio = Ratio(hits, accesses)
}

// AddBuffers records a domain's gauges. Of several NICs, the fullest counts.
func (r *Result) AddBuffers(d *hw.Domain) {
	for _, g := range d.Gauges() {
		if g.Width == 0 && g.Depth == 1 {
			continue // a flag
		}
		b := Buffer{Name: g.Name, Depth: g.Depth, WidthBits: g.Width, Bits: int64(g.Depth) * int64(g.Width), HighWater: g.Peak, Mean: Round(g.Mean)}
		i, found := slices.BinarySearchFunc(r.Buffers, b, func(a, b Buffer) int { return strings.Compare(a.Name, b.Name) })
		if !found {
			r.Buffers = slices.Insert(r.Buffers, i, b)
		}
		r.Buffers[i].HighWater, r.Buffers[i].Mean = max(r.Buffers[i].HighWater, b.HighWater), max(r.Buffers[i].Mean, b.Mean)
	}
}
