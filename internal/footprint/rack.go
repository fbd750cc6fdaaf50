package footprint

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// OfRackNICs estimates the KV-Direct servers among which a rack deals the pairs. copied says that a run works on a copy of their stores.
func (d Demand) OfRackNICs(c *experiment.Config, copied bool) float64 {
	const (
		perSampledOp = 40      // the operation, and its accesses
		perServer    = 1 << 19 // what its small tables leave for the collector
	)
	servers := c.Rack.Racks * c.Rack.Servers
	one := c.ServerConfig()
	one.NICs = 1
	each := Demand{Sparse: d.Sparse / float64(servers)}
	store, cache := float64(servers)*float64(one.Region()), float64(servers)*ofDenseCache(&one)
	if !each.Dense(&one) {
		store = sparseArray(d.Written, hw.LineSize) + d.Slabs*(1+float64(entrySize)/hw.LineSize)
		_, touched := d.lines(c)
		cache = sparseArray(c.NICDRAM.DispatchRatio.Or(warmRatio)*touched, cellSize)
	}
	if copied {
		store *= 2
	}
	sample := d.sampledOps() * perSampledOp
	return store + cache + sample + tuningGarbage + float64(servers)*(OfBlocks(&one)+perServer)
}
