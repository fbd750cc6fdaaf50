package table

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// filledTable settles the layout and fills a table. The caller must Free its memory.
func filledTable(ctx context.Context, c *experiment.Config, source workload.Source, opts harness.Options) (*tableStore, error) {
	layouts, err := tableLayouts(ctx, c, source, opts)
	if err != nil {
		return nil, err
	}
	flat, _ := tableMemory(c, source)
	limit := source.Keys()
	if c.Table.FillUp {
		limit = mostKeys(c)
	}
	for _, layout := range layouts {
		s, err := newTableStore(c, layout, flat)
		if err != nil {
			return nil, err
		}
		err = s.fill(ctx, source, limit, opts)
		if err == nil && (s.keys == limit || c.Table.FillUp && s.keys > 0) {
			c.KVProc.HashIndexRatio = hw.Fixed(layout.IndexRatio)
			if !isBaseline(c) {
				c.KVProc.InlineThreshold = hw.Fixed(layout.InlineThreshold)
			}
			return s, nil
		}
		s.memory.Free()
		if err != nil {
			return nil, err
		}
		if s.noSlot {
			return nil, errs.BadKey("kvproc.hash_index_ratio", "at %g, cuckoo finds no slot after %d of %d keys; use a larger index or fewer pairs (workload.utilization)",
				layout.IndexRatio, s.keys, limit)
		}
	}
	err = footprint.StoreTooSmall(c, footprint.DemandOf(source))
	if bad, ok := errors.AsType[*errs.KeyError](err); ok && !c.Table.UnlimitedSlabs {
		bad.Reason += "; or set table.unlimited_slabs"
	}
	return nil, err
}

// tableLayouts returns the layouts to try in turn. An "auto" index is the largest
// that leaves enough slabs, in steps of 1% of the store.
func tableLayouts(ctx context.Context, c *experiment.Config, source workload.Source, opts harness.Options) ([]server.Layout, error) {
	const steps, retries = 100, 8
	sc := c.ServerConfig()
	layout := tune.Unknown(&sc)
	own, fixed := !isBaseline(c), c.KVProc.HashIndexRatio.Given
	switch {
	case c.Table.UnlimitedSlabs:
		layout.IndexRatio = c.KVProc.HashIndexRatio.Or((steps - 1.0) / steps)
		return []server.Layout{layout}, nil
	case fixed && (!own || c.KVProc.InlineThreshold.Given):
		return []server.Layout{layout}, nil
	case own: // as the server target would
		store, err := tune.Store(ctx, &sc, source, source, footprint.DemandOf(source).Dense(&sc), func(done uint64) {
			opts.Report("tuning", int64(done), int64(source.Keys()))
		})
		switch {
		case err == nil:
			layout = store.Layout
			store.Free()
		case !errors.Is(err, server.ErrFull):
			return nil, err
		case !fixed || !c.Table.FillUp:
			return nil, nil
		}
		return []server.Layout{layout}, nil
	}
	values := float64(source.Keys()) * meanOver(c.Workload.KVSize, func(size int) int { return hashtable.SlabBytes(size - int(c.Workload.KeySize.Value)) })
	largest := min(math.Floor(steps*(1-values/float64(sc.Region()))), steps-1)
	var layouts []server.Layout
	for step := largest; step > max(largest-retries, 0); step-- { // overflow buckets need slabs too
		layouts = append(layouts, server.Layout{IndexRatio: step / steps})
	}
	return layouts, nil
}

// meanOver returns the mean of f over the sizes of a mix.
func meanOver(mix workload.Mix, f func(size int) int) float64 {
	mapped := slices.Clone(mix)
	for i, part := range mix {
		mapped[i].Size = hw.Bytes(f(int(part.Size)))
	}
	return mapped.Mean()
}

// mostKeys is more keys than the store can hold.
func mostKeys(c *experiment.Config) uint64 {
	sc := c.ServerConfig()
	return uint64(sc.Region())/uint64(max(c.Workload.KVSize.Smallest(), hashtable.SlotSize)) + slab.Largest
}

// tableMemory returns how much of the table's memory is best one array, and what all of it takes of this machine's.
func tableMemory(c *experiment.Config, pairs server.Pairs) (flat hw.Bytes, need float64) {
	sc := c.ServerConfig()
	d := footprint.DemandOf(pairs)
	if !d.Dense(&sc) && !c.Table.FillUp {
		return 0, 2 * d.Sparse // a baseline's pair has a slab however small it is
	}
	need = float64(sc.Region())
	if c.Table.UnlimitedSlabs {
		// Half a bucket per key is a generous share of the overflow buckets.
		need += float64(d.Keys) * (meanOver(c.Workload.KVSize, hashtable.SlabBytes) + hw.LineSize/2)
	}
	return hw.Bytes(min(need, 1<<60)), need
}
