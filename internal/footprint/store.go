package footprint

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/server"
)

// What this machine keeps for each line of the NIC's cache, and each access of the tuning's sample.
const (
	cellSize   = 80
	tagSize    = 8
	accessSize = 12 // with its share of spare room
)

// tuningGarbage is what the miniature tables and the pilot runs leave for the collector.
const tuningGarbage = float64(12 * hw.MiB)

// mostUnderWay is the clients' limit on the values of their outstanding operations.
const mostUnderWay = float64(64 * hw.MiB)

// ofDenseStore estimates a flat store with its cache.
func ofDenseStore(c *server.Config) float64 {
	const perLine = cellSize + tagSize + 3*accessSize
	need := float64(c.Region())*float64(c.NICs) + tuningGarbage
	if c.NICDRAM.DispatchRatio.Or(1) > 0 {
		m := c.Mapping(0)
		need += float64(m.Places()) * float64(c.NICs) * perLine
	}
	return need
}

// OfSparseStore estimates a store and a cache of which only the lines in use take memory.
func (d Demand) OfSparseStore(c *experiment.Config) float64 {
	sc := c.ServerConfig()
	store := sparseArray(d.Written, hw.LineSize) + d.Slabs // a bucket for each key

	lines := float64(d.Keys) + d.Slabs/hw.LineSize
	accesses := d.Ops + d.ValueBytes/hw.LineSize
	if d.Ops == 0 {
		accesses = float64(c.Sim.Ops.Or(experiment.DefaultOps)) * lines / float64(d.Keys)
	}
	touched := min(lines, accesses)
	// The tuning sends little to the cache if no line is used twice, and about 0.6 if all are used often.
	ratio := c.NICDRAM.DispatchRatio.Or(0.03 + 0.57*(1-touched/accesses))
	if d.Ops == 0 {
		ratio = c.NICDRAM.DispatchRatio.Or(0.5) // the cache is warmed
	}
	m := sc.Mapping(0)
	cache := sparseArray(min(ratio*touched*float64(m.PerSet), float64(m.Places())*float64(sc.NICs)), cellSize)

	const longestSample = 1 << 20
	sample := min(16*float64(d.Keys), longestSample) * accessSize
	return store + cache + sample + min(1.5*tuningGarbage, (d.Slabs+cache)/2)
}

// sparseArray returns the memory of a mem.Sparse of n values. Its table doubles
// when it is 5/8 full, and about half of the tables before it are still to be collected.
func sparseArray(n, valueSize float64) float64 {
	const slotSize = 16
	slots := math.Exp2(math.Ceil(math.Log2(max(n, 1) * 8 / 5)))
	return n*valueSize + 1.5*slots*slotSize
}

// OfTrace estimates what a trace's recording takes. The most of its operations are in a file.
func (d Demand) OfTrace() float64 {
	const perKey, perOp, mostInMemory = 20, 5, float64(5 * hw.MiB)
	if d.Ops == 0 {
		return 0
	}
	return perKey*float64(d.Keys) + min(perOp*d.Ops, mostInMemory)
}

// ofBuffers estimates the buffers of a trace's operations in flight. Each is reused, and keeps the
// size of the largest value that it has carried. Among small values they grow, and leave as much garbage.
func (d Demand) ofBuffers(c *server.Config) float64 {
	if d.ValueBytes == 0 {
		return 0
	}
	mean := d.ValueBytes / d.Ops
	buffers := min(float64(c.InFlight()*c.NICs), float64(d.Keys), mostUnderWay/mean)
	return min(buffers*d.Bulk, d.ValueBytes) * (2 - min(mean/d.Bulk, 1))
}

// ofBacklog estimates the operations that wait for one another where a few keys hold most of a
// trace's bytes. They pile up to the clients' limit, and each keeps a value.
func (d Demand) ofBacklog(c *server.Config) float64 {
	const (
		window      = 4   // requests outstanding, for each operation in flight
		writeCopies = 1.5 // a write's value also lies in its packet, which leaves garbage
		fewKeys     = 8   // among this many, about half of the operations wait
	)
	if d.ValueBytes == 0 {
		return 0
	}
	outstanding := min(window*float64(c.InFlight()*c.NICs)*d.ValueBytes/d.Ops, mostUnderWay, d.ValueBytes)
	return outstanding * fewKeys / (fewKeys + d.bulkKeys) * (1 + writeCopies*d.sentBytes/d.ValueBytes)
}
