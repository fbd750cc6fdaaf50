package footprint

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/server"
)

// Demand is what a workload's pairs take. It is exact for a trace, and otherwise estimated from a sample of them.
type Demand struct {
	Keys uint64
	// Least is the bytes of the tightest packing, and Sparse the most of this machine's memory that they take in a sparse store.
	Least, Sparse float64
	// Written counts the keys that are ever stored, and Slabs is the bytes of their slabs.
	Written, Slabs float64
	// Changes counts a trace's operations that are no GET, and Changed the keys whose values they write.
	Changes, Changed float64
	// changedSlabs is the part of Slabs that those take. A sparse store can't make their bytes from the key's number.
	changedSlabs float64
	// Ops and ValueBytes are a trace's operations, and the values that they move.
	Ops, ValueBytes float64
	// Bulk is the size of the value in which the average byte lies.
	Bulk float64
	// sentBytes is the part of ValueBytes that is written.
	sentBytes float64
	// valueSizes is the bytes of all values, and bulkKeys how many of Bulk bytes would hold them.
	valueSizes, bulkKeys float64
}

// recorded is a workload whose operations are all known.
type recorded interface {
	Len() int64
	ValueBytes() (moved, written int64)
	Gets() int64
	Writes(key uint64) bool
}

// DemandOf estimates the demand of pairs.
func DemandOf(pairs server.Pairs) Demand {
	const sample, perSparseLine = 1024, hw.LineSize + 48
	d := Demand{Keys: pairs.Keys()}
	n := min(d.Keys, sample)
	trace, isTrace := pairs.(recorded)
	if isTrace { // a few of its values may be most of its bytes
		moved, written := trace.ValueBytes()
		n, d.Ops, d.ValueBytes, d.sentBytes = d.Keys, float64(trace.Len()), float64(moved), float64(written)
		d.Changes = d.Ops - float64(trace.Gets())
	}
	share := float64(d.Keys) / float64(max(n, 1))
	var sizes, squares float64
	for i := range n {
		p := pairs.Pair(d.Keys / n * i)
		size := p.KeySize + p.Largest
		d.Sparse += share * float64(perSparseLine*(1+(size+hw.LineSize-1)/hw.LineSize*min(size/hashtable.MaxInline, 1)))
		sizes, squares = sizes+float64(p.Largest), squares+float64(p.Largest)*float64(p.Largest)
		if p.Stored {
			d.Least += share * float64(p.KeySize+p.ValueSize)
		}
		if p.Stored || p.Largest > 0 {
			d.Written += share
		}
		var slabs float64
		if size > hashtable.MaxInline {
			slabs = share * float64(hashtable.SlabBytes(size))
		}
		d.Slabs += slabs
		if isTrace && trace.Writes(i) {
			d.Changed, d.changedSlabs = d.Changed+1, d.changedSlabs+slabs
		}
	}
	d.Bulk = squares / max(sizes, 1)
	d.valueSizes = share * sizes
	d.bulkKeys = d.valueSizes / max(d.Bulk, 1)
	return d
}

// Dense reports whether a flat store is the better way to hold the pairs.
func (d Demand) Dense(c *server.Config) bool {
	return float64(c.Region())*float64(c.NICs) <= max(3*d.Sparse, float64(16*hw.MiB))
}

// CheckDemand refuses pairs that the store or this machine can't hold, and returns the footprint.
func CheckDemand(c *experiment.Config, d Demand) (hw.Bytes, error) {
	sc := c.ServerConfig()
	store := float64(sc.Region()) * float64(sc.NICs)
	if c.Sim.Target == "network" {
		return Check(c, OfBlocks(&sc))
	}
	if c.Sim.Target == "server" && d.Least > store {
		return 0, StoreTooSmall(c, d)
	}
	need := OfBlocks(&sc) + d.OfTrace()
	if c.Sim.Target == "memory" {
		return Check(c, need+d.ofLines(c))
	}
	if c.Workload.Writes() {
		need += float64(d.Keys) * referenceSize
	}
	return Check(c, need+d.ofStore(c))
}

// StoreTooSmall returns the error for pairs that don't fit, which names the key to change.
func StoreTooSmall(c *experiment.Config, d Demand) error {
	sc := c.ServerConfig()
	store := float64(sc.Region()) * float64(sc.NICs)
	key, advice := "host.memory", "use fewer or smaller pairs (workload.utilization, workload.keys), or more memory"
	if c.Workload.Finite() {
		advice = "raise host.memory, leave sim.scale at 1, or " + shorterTrace(c)
	}
	if c.Sim.Scale.Value == 1 && !c.Workload.Finite() && d.Least > store {
		key = "workload.keys" // a share of memory can't exceed it
	}
	if c.KVProc.HashIndexRatio.Given && d.Least <= store {
		key, advice = "kvproc.hash_index_ratio", "set it to auto, or "+advice
	} else if c.KVProc.InlineThreshold.Given && d.Least <= store {
		key, advice = "kvproc.inline_threshold", "set it to auto, or "+advice
	}
	if c.KVProc.Index == hashtable.Cuckoo && d.Least <= store {
		advice += "; cuckoo also needs free slots within kvproc.search_limit moves"
	}
	return errs.BadKey(key, "the store can't hold the workload: %d pairs are %.0f%% of its %s at sim.scale %d, before buckets and slabs add their overhead; %s",
		d.Keys, 100*d.Least/store, Roughly(store), sc.Scale, advice)
}
