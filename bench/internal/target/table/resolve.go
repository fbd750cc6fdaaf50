package table

import (
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Resolve refuses a table that its format, the store or this machine can't hold.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) {
	p := target.NewPlan(c)
	c = p.Config
	w := &c.Workload
	switch {
	case w.Finite() || w.Update+w.ReadModifyWrite > 0:
		return nil, errs.BadKey("sim.target", "table takes GETs and the shares workload.put, .insert and .delete, and no other share or trace")
	case c.Server.NICs > 1:
		return nil, errs.BadKey("server.nics", "must be 1 for the table target")
	case c.Table.FillUp && c.Table.UnlimitedSlabs:
		return nil, errs.BadKey("table.fill_up", "would never end with table.unlimited_slabs")
	}
	source, err := p.SettleServer()
	if err != nil {
		return nil, err
	}
	sc := c.ServerConfig()
	if need := workload.KeySizeFor(mostKeys(c)); c.Table.FillUp && need > int(w.KeySize.Value) {
		return nil, errs.BadKey("workload.key_size", "%v can't tell apart the keys that table.fill_up may store; they need %dB", w.KeySize.Value, need)
	}
	if d := footprint.DemandOf(source); !c.Table.UnlimitedSlabs && d.Least > 1.01*float64(sc.Region()) {
		return nil, footprint.StoreTooSmall(c, d)
	}
	if err := checkBaseline(c); err != nil {
		return nil, err
	}
	_, need := tableMemory(c, source)
	if w.Writes() {
		need *= 2 // the copy from which writes are taken back
	}
	if p.Footprint, err = footprint.Check(c, need); err != nil {
		return nil, err
	}
	return p, checkChains(c, source.Keys())
}

// checkBaseline refuses what the buckets and slabs of cuckoo and hopscotch have no format for.
func checkBaseline(c *experiment.Config) error {
	if !isBaseline(c) {
		return nil
	}
	if index := c.KVProc.Index; index != hashtable.Chaining && index != c.Table.Scheme {
		return errs.BadKey("table.scheme", "%s and kvproc.index, which is %s, name two tables; set only one", c.Table.Scheme, index)
	}
	w := &c.Workload
	if size := designOf(c).BucketSize; size > slab.Largest {
		return errs.BadKey("table.bucket_slots", "%d keys of %v make a bucket of %dB, and the limit is %dB", c.Table.BucketSlots, w.KeySize.Value, size, slab.Largest)
	}
	tooLarge := func(p workload.Part) bool { return p.Size-w.KeySize.Value > hashtable.MaxBaselineValue }
	const reason = "%s takes values of at most %dB"
	if slices.ContainsFunc(w.KVSize, tooLarge) {
		return errs.BadKey("workload.kv_size", reason, c.Table.Scheme, hashtable.MaxBaselineValue)
	}
	if slices.ContainsFunc(w.PutSize.Or(nil), tooLarge) {
		return errs.BadKey("workload.put_size", reason, c.Table.Scheme, hashtable.MaxBaselineValue)
	}
	return nil
}

// checkChains refuses an index so small that the fill, which walks a whole chain for each key, would seem to hang.
func checkChains(c *experiment.Config, keys uint64) error {
	const longest = 10_000
	sc := c.ServerConfig()
	buckets := math.Ceil(float64(sc.Region()) * c.KVProc.HashIndexRatio.Or(1) / hw.LineSize)
	if perBucket := float64(keys) / buckets; perBucket > longest {
		return errs.BadKey("kvproc.hash_index_ratio", "leaves %.0f keys to each line of the index, and the limit is %d; use a larger index or fewer keys", perBucket, longest)
	}
	return nil
}
