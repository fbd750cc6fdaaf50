package footprint

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// What this machine keeps for each line of the NIC's cache, each access of the tuning's sample, and each line of a sparse store's slabs.
const (
	cellSize   = 80
	tagSize    = 8
	accessSize = 12 // with its share of spare room
	entrySize  = 4
	linkSize   = 12 // for each slab of a long record
)

// tuningGarbage is what the miniature tables and the pilot runs leave for the collector.
const tuningGarbage = float64(12 * hw.MiB)

// ofStore estimates a server's store and cache, and the values on their way.
func (d Demand) ofStore(c *experiment.Config) float64 {
	sc := c.ServerConfig()
	if d.Dense(&sc) {
		return d.OfFilledStore(&sc) + ofDenseCache(&sc) + tuningGarbage + d.ofValuesUnderWay(&sc)
	}
	changed := d.changedSlabs
	if d.Ops == 0 {
		changed = d.Slabs * d.shareWritten(c)
	}
	store := d.OfFilledStore(&sc)
	tuning, run := d.ofTuning(c), changed+d.ofSparseCache(c, d.likelyRatio(c))+d.ofValuesUnderWay(&sc)
	if d.Ops >= LongTrace {
		return store + max(tuning, run)
	}
	return store + tuning + run
}

// OfFilledStore estimates a server's store before a run has written to it.
func (d Demand) OfFilledStore(c *server.Config) float64 {
	if d.Dense(c) {
		return float64(c.Region()) * float64(c.NICs)
	}
	store := sparseArray(d.Written, hw.LineSize) + d.Slabs/hw.LineSize*entrySize // a bucket for each key
	if d.Bulk > slab.Largest {
		store += d.Slabs / slab.Largest * linkSize
	}
	return store
}

// LongTrace is the operations from which a run returns the garbage of a trace's tuning before it starts.
const LongTrace = 1 << 16

// ofLines estimates the memory target, which keeps the lines of its store only if it writes them.
func (d Demand) ofLines(c *experiment.Config) float64 {
	const perLine = hw.LineSize + 8 // and a count of its writes
	sc, written := c.ServerConfig(), d.shareWritten(c)
	if !d.Dense(&sc) {
		d.Slabs = 0 // a key is one line
		return sparseArray(written*float64(d.Keys), perLine) + d.ofTuning(c) + d.ofSparseCache(c, d.likelyRatio(c))
	}
	return math.Ceil(written)*float64(d.Keys)*perLine + ofDenseCache(&sc)
}

// shareWritten returns the share of its keys that a synthetic workload is expected to write.
func (d Demand) shareWritten(c *experiment.Config) float64 {
	return Distinct(&c.Workload, float64(d.Keys), WriteShare(&c.Workload)*opsOf(c)) / float64(max(d.Keys, 1))
}

func opsOf(c *experiment.Config) float64 { return float64(c.Sim.Ops.Or(experiment.DefaultOps)) }

// ofDenseCache estimates flat caches with the sample that warms them.
func ofDenseCache(c *server.Config) float64 {
	if c.NICDRAM.DispatchRatio.Or(1) == 0 {
		return 0
	}
	m := c.Mapping(0)
	return float64(m.Places()) * float64(c.NICs) * (cellSize + tagSize + 3*accessSize)
}

// lines returns how many accesses to a line a run makes, and to how many different ones.
func (d Demand) lines(c *experiment.Config) (accesses, touched float64) {
	perKey := 1 + d.Slabs/hw.LineSize/float64(max(d.Keys, 1))
	if d.Ops == 0 {
		return opsOf(c) * perKey, Distinct(&c.Workload, float64(d.Keys), opsOf(c)) * perKey
	}
	accesses = d.Ops + d.ValueBytes*d.Slabs/max(d.valueSizes, 1)/hw.LineSize
	return accesses, min(float64(d.Keys)*perKey, accesses)
}

// warmRatio is a usual dispatch ratio for a cache that is warmed.
const warmRatio = 0.5

// likelyRatio guesses what the tuning will choose for a sparse store. It sends
// little of a trace to the cache if no line is used twice, and about 0.6 if all are used often.
func (d Demand) likelyRatio(c *experiment.Config) float64 {
	if d.Ops == 0 {
		return warmRatio
	}
	accesses, touched := d.lines(c)
	const longRecord = 16 << 10
	if d.Bulk <= longRecord {
		// The tuning sees only the start of a long trace, where more of the lines are new.
		seen := min(mostSampled/d.Ops, 1)
		return 0.6 * math.Pow(max(1-touched/accesses*KeysInStart(seen)/seen, 0), 1.5)
	}
	// A long record waits for one slab after another, so it gains from every hit. But few of them fill the tuning's sample.
	const linesForOp, pilotOps = 2, 1 << 15
	passes := linesForOp * (d.sampledOps() + pilotOps) / touched
	return min(1-touched/accesses, 1+math.Expm1(-passes)/passes)
}

// sampledOps returns the most operations that the tuning of a sparse store looks at.
func (d Demand) sampledOps() float64 {
	const perKey = 16
	return min(perKey*float64(d.Keys), mostSampled)
}

const mostSampled = 1 << 20

// KeysInStart guesses the share of a trace's keys that a share of its operations meets. Keys grow more slowly than its length.
func KeysInStart(share float64) float64 { return math.Pow(share, 0.8) }

// ofSparseCache estimates caches of which only the lines in use take memory. ratio stands for an "auto" one.
func (d Demand) ofSparseCache(c *experiment.Config, ratio float64) float64 {
	sc := c.ServerConfig()
	_, touched := d.lines(c)
	m := sc.Mapping(0)
	return sparseArray(min(c.NICDRAM.DispatchRatio.Or(ratio)*touched*float64(m.PerSet), float64(m.Places())*float64(sc.NICs)), cellSize)
}

// ofTuning estimates what the choice of a sparse store's layout and dispatch ratio takes.
func (d Demand) ofTuning(c *experiment.Config) float64 {
	const mostInMiniature, perMiniatureKey, fullPilot = 1 << 16, 200, 1 << 15
	ops := d.sampledOps()
	if d.Ops > 0 {
		ops = min(ops, d.Ops)
	}
	accesses, _ := d.lines(c)
	return ops*accessSize + min(float64(d.Keys), mostInMiniature)*perMiniatureKey + min(accesses/fullPilot, 1)*tuningGarbage/2
}

// sparseArray returns the memory of a mem.Sparse of n values. Its index doubles when it is three quarters full.
func sparseArray(n, valueSize float64) float64 {
	const slotSize = 8
	return n*valueSize + math.Exp2(math.Ceil(math.Log2(max(n, 1)*4/3)))*slotSize
}

// OfTrace estimates what a trace's recording takes. The most of its operations are in a file.
func (d Demand) OfTrace() float64 {
	const perKey, perOp, mostInMemory = 16, 5, float64(5 * hw.MiB)
	if d.Ops == 0 {
		return 0
	}
	return perKey*float64(d.Keys) + min(perOp*d.Ops, mostInMemory)
}
