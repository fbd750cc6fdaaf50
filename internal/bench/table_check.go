package bench

import (
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/baseline"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// inspectTable is inspect for the table target. It settles "auto" keys in c.
func inspectTable(c *configs.Config) (footprint hw.Bytes, err error) {
	w := &c.Workload
	switch {
	case w.Finite() || w.Update+w.ReadModifyWrite > 0:
		return 0, hw.BadKey("sim.target", "table takes GETs and the shares workload.put, .insert and .delete, and no other share or trace")
	case c.Server.NICs > 1:
		return 0, hw.BadKey("server.nics", "must be 1 for the table target")
	case c.Table.FillUp && c.Table.UnlimitedSlabs:
		return 0, hw.BadKey("table.fill_up", "would never end with table.unlimited_slabs")
	}
	settleScale(c)
	sc := ServerConfig(c)
	if err := checkRegion(&sc); err != nil {
		return 0, err
	}
	source, err := workload.Open(w, workloadSetting(c))
	if err != nil {
		return 0, err
	}
	defer func() { _ = source.Close() }() // a synthetic source holds nothing
	if need := workload.KeySizeFor(mostKeys(c)); c.Table.FillUp && need > int(w.KeySize.Value) {
		return 0, hw.BadKey("workload.key_size", "%v can't tell apart the keys that table.fill_up may store; they need %dB", w.KeySize.Value, need)
	}
	if d := estimateDemand(source); !c.Table.UnlimitedSlabs && d.least > 1.01*float64(sc.Region()) {
		return 0, storeTooSmall(c, d)
	}
	if err := checkBaseline(c); err != nil {
		return 0, err
	}
	_, need := tableMemory(c, source)
	if writes(w) {
		need *= 2 // the copy from which writes are taken back
	}
	if footprint, err = checkFootprint(c, need); err != nil {
		return 0, err
	}
	return footprint, checkChains(c, source.Keys())
}

// checkBaseline refuses what the buckets and slabs of cuckoo and hopscotch have no format for.
func checkBaseline(c *configs.Config) error {
	if c.Table.Scheme == "chaining" {
		return nil
	}
	w, shape := &c.Workload, baselineGeometry(c)
	if size := shape.BucketSize(); size > hw.LargestSlab {
		return hw.BadKey("table.bucket_slots", "%d keys of %v make a bucket of %dB, and the limit is %dB", shape.Slots, w.KeySize.Value, size, hw.LargestSlab)
	}
	tooLarge := func(p workload.Part) bool { return p.Size-w.KeySize.Value > baseline.MaxValue }
	const reason = "%s takes values of at most %dB"
	if slices.ContainsFunc(w.KVSize, tooLarge) {
		return hw.BadKey("workload.kv_size", reason, c.Table.Scheme, baseline.MaxValue)
	}
	if slices.ContainsFunc(w.PutSize.Or(nil), tooLarge) {
		return hw.BadKey("workload.put_size", reason, c.Table.Scheme, baseline.MaxValue)
	}
	return nil
}

// checkChains refuses an index so small that the fill, which walks a whole chain for each key, would seem to hang.
func checkChains(c *configs.Config, keys uint64) error {
	const longest = 10_000
	sc := ServerConfig(c)
	buckets := math.Ceil(float64(sc.Region()) * c.KVProc.HashIndexRatio.Or(1) / hw.LineSize)
	if perBucket := float64(keys) / buckets; perBucket > longest {
		return hw.BadKey("kvproc.hash_index_ratio", "leaves %.0f keys to each line of the index, and the limit is %d; use a larger index or fewer keys", perBucket, longest)
	}
	return nil
}
