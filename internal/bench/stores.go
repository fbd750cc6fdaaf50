package bench

import (
	"context"
	"errors"
	"fmt"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// StoreCache keeps the last filled store, so that runs which differ only in
// their hardware share one prefill. A run that writes works on a copy, which
// doubles its Footprint. It serves one run at a time.
type StoreCache struct {
	key   string
	store *server.Store
}

// Close frees the store. The cache can be used again.
func (s *StoreCache) Close() {
	if s.store != nil {
		s.store.Free()
	}
	*s = StoreCache{}
}

// StoreKey is equal for configs whose stores start out the same. It is empty if the store is not kept.
func StoreKey(c *configs.Config) string {
	if c.Sim.Target != "server" || c.Workload.Finite() {
		return ""
	}
	c = c.Clone()
	settleScale(c)
	w := &c.Workload
	key := fmt.Sprint(c.Sim.Scale, c.Server.NICs, c.Host.Memory, c.KVProc.InlineThreshold, c.KVProc.HashIndexRatio,
		w.KVSize, w.KeySize, w.Utilization, w.Keys)
	if w.Insert > 0 || w.PutSize.Given {
		sc := ServerConfig(c)
		key += fmt.Sprint(c.Sim.Ops, c.Sim.Measure == "whole", longestWarmUp(&sc), w.Insert, w.Put, w.PutSize)
	}
	return key
}

// filledStore returns the store that a run starts from, and a function that
// frees it. key is the StoreKey from before the workload settled its "auto" keys.
func filledStore(ctx context.Context, c *configs.Config, key string, source workload.Source, opts Options) (*server.Store, func(), error) {
	d := estimateDemand(source)
	need, err := checkDemand(c, d)
	if err != nil {
		return nil, nil, err
	}
	// An upset can make a line look dirty, and so write to the store.
	cache, changes := opts.Stores, writes(&c.Workload) || c.Faults.DRAMFlip > 0
	if cache != nil && changes && 2*need > min(c.Sim.MemoryLimit, hw.MemoryAllowed()) {
		key = "" // no room for a copy
	}
	if cache != nil && (key == "" || cache.key != key) {
		cache.Close()
	}
	if cache == nil || cache.store == nil {
		sc := ServerConfig(c)
		store, err := tune.Store(ctx, &sc, source, grownPairs(c, source), d.dense(&sc), func(done uint64) {
			opts.progress("filling", int64(done), int64(d.keys))
		})
		if errors.Is(err, server.ErrFull) {
			err = storeTooSmall(c, d)
		}
		if err != nil {
			return nil, nil, err
		}
		if cache == nil || key == "" {
			return store, store.Free, nil
		}
		cache.key, cache.store = key, store
	}
	if !changes {
		return cache.store, func() {}, nil
	}
	store, err := cache.store.Clone()
	if err != nil {
		return nil, nil, err
	}
	return store, store.Free, nil
}
