// Package prefill makes the store that a server starts from: empty, filled with a
// workload's pairs, or kept from an earlier run.
package prefill

import (
	"context"
	"errors"
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Cache keeps the last filled store and its rehearsal, so that runs which differ only in
// their hardware share one prefill, one sample and their warmed caches. A run that writes
// works on a copy of the store. It serves one run at a time.
type Cache struct {
	key   string
	store *server.Store
	// basis is equal for the runs on that store which may share the rehearsal.
	basis     string
	rehearsal tune.Rehearsal
}

// Close frees the store. The cache can be used again.
func (s *Cache) Close() {
	if s.store != nil {
		s.store.Free()
	}
	s.rehearsal.Free()
	*s = Cache{}
}

// Caches returns the caches that a run starts from, which the caller must Free, and their dispatch
// ratio. store is what Store has just returned for the run.
func Caches(ctx context.Context, c *experiment.Config, sc *server.Config, source workload.Source, store *server.Store, cache *Cache) (tune.Caches, float64, error) {
	take := func(stream string, n int) ([][]tune.Access, error) {
		return tune.Sample(ctx, sc, store, source.Stream(stream), n)
	}
	sample := tune.NewSamplers(tune.SampleSize(sc, source.Keys(), store.Dense), c.Sim.Ops.Value, c.Goal().Precision > 0, take)
	if cache == nil || cache.store == nil {
		warm := source.Len() == 0 // a recording has no earlier part to warm the caches with
		return tune.NewCaches(ctx, sc, store.Dense, warm, sample)
	}
	w := c.Workload
	w.Load, w.SLO, w.Window = workload.Load{}, 0, hw.Auto[int]{} // they say when operations come, and not which
	if basis := fmt.Sprintf("%#v %s %d", w, tune.Basis(sc), sample.LaterSize); basis != cache.basis {
		cache.rehearsal.Free()
		cache.basis = basis
	}
	return cache.rehearsal.Caches(ctx, sc, store.Dense, sample)
}

// Key is equal for configs whose stores start out the same. It is empty if the store is not kept.
func Key(c *experiment.Config) string {
	if c.Sim.Target != "server" || c.Workload.Finite() {
		return ""
	}
	w := &c.Workload
	key := fmt.Sprint(c.Scale(), c.Server.NICs, c.Host.Memory, c.KVProc.InlineThreshold, c.KVProc.HashIndexRatio,
		c.KVProc.Index, c.KVProc.BucketSize, c.KVProc.SearchLimit, w.KVSize, w.KeySize, w.Utilization, w.Keys)
	if w.Insert > 0 || w.PutSize.Given {
		sc := c.ServerConfig()
		key += fmt.Sprint(c.Sim.Ops, c.Sim.Measure == "whole", drive.LongestWarmUp(sc.GenerousWindow()), w.Insert, w.Put, w.PutSize)
	}
	return key
}

// Footprint returns the memory of a run that uses a Cache. c is resolved, and alone is its footprint without one.
func Footprint(c *experiment.Config, alone hw.Bytes) (hw.Bytes, error) {
	if Key(c) == "" {
		return alone, nil
	}
	w := c.Workload
	source, err := workload.Open(&w, c.WorkloadSetting()) // a synthetic source holds nothing to close
	if err != nil {
		return 0, err
	}
	if need := alone + kept(c, footprint.DemandOf(source)); need <= c.MemoryLimit() {
		return need, nil
	}
	return alone, nil
}

// kept estimates what a Cache adds to a run's memory.
func kept(c *experiment.Config, d footprint.Demand) hw.Bytes {
	sc := c.ServerConfig()
	more := tune.SpareCaches(&sc, d.Dense(&sc))
	if changesStore(c) {
		more += hw.Bytes(d.OfFilledStore(&sc))
	}
	return more
}

// changesStore says whether a run needs its own copy. An upset can make a line look dirty, and so write to the store.
func changesStore(c *experiment.Config) bool { return c.Workload.Writes() || c.Faults.DRAMFlip > 0 }

// Store returns the store that a run starts from, and a function that frees it.
// cache may be nil. progress is told now and then how many of the keys are in.
func Store(ctx context.Context, c *experiment.Config, source workload.Source, cache *Cache, progress func(done, total int64)) (*server.Store, func(), error) {
	d := footprint.DemandOf(source)
	need, err := footprint.CheckDemand(c, d)
	if err != nil {
		return nil, nil, err
	}
	key := Key(c)
	if need+kept(c, d) > c.MemoryLimit() {
		key = "" // there is no room to keep anything
	}
	if cache != nil && (key == "" || cache.key != key) {
		cache.Close()
	}
	if cache == nil || cache.store == nil {
		sc := c.ServerConfig()
		store, err := tune.Store(ctx, &sc, source, Grown(c, source), d.Dense(&sc), func(done uint64) {
			progress(int64(done), int64(d.Keys))
		})
		if errors.Is(err, server.ErrFull) {
			err = footprint.StoreTooSmall(c, d)
		}
		if err != nil {
			return nil, nil, err
		}
		if cache == nil || key == "" {
			return store, store.Free, nil
		}
		cache.key, cache.store = key, store
	}
	if !changesStore(c) {
		return cache.store, func() {}, nil
	}
	store, err := cache.store.Clone()
	if err != nil {
		return nil, nil, err
	}
	return store, store.Free, nil
}
