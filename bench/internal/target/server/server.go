// Package server is the target of a whole server, from its Ethernet ports to host memory.
package server

import (
	"context"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/server"
)

// Target is sim.target = server.
type Target struct{}

// Resolve checks that the pairs fit the store, and the store this machine.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) { return target.ResolveServer(c) }

// Build fills the store, tunes and warms the caches, and attaches the packet generator.
func (Target) Build(ctx context.Context, p *target.Plan, opts harness.Options) (_ target.Model, err error) {
	s := target.NewSetup(p, opts)
	defer s.CloseIfFailed(&err)
	c := s.Config
	source, err := s.OpenForServer(ctx)
	if err != nil {
		return nil, err
	}
	if opts.Core != nil {
		if err := opts.Core.Holds(source); err != nil {
			return nil, err
		}
	}
	store, free, err := prefill.Store(ctx, c, source, opts.Stores, func(done, total int64) { opts.Report("filling", done, total) })
	if err != nil {
		return nil, err
	}
	s.Hold(free)
	c.KVProc.InlineThreshold, c.KVProc.HashIndexRatio = hw.Fixed(store.InlineThreshold), hw.Fixed(store.IndexRatio)

	opts.Report("tuning", 0, 1)
	sc := c.ServerConfig()
	sc.Folding = sc.Fold(source, store)
	caches, ratio, err := prefill.Caches(ctx, c, &sc, source, store, opts.Stores)
	if err != nil {
		return nil, err
	}
	s.Hold(caches.Free)
	c.NICDRAM.DispatchRatio = hw.Fixed(ratio)

	rig, err := client.NewRig(c, source, server.Start{Store: store, Tags: caches, Folding: sc.Folding, Station: opts.Station, Core: opts.Core}, opts)
	if err != nil {
		return nil, err
	}
	s.Hold(rig.Free)
	return s.Driven(rig.Drive), nil
}

// Reads leaves out only the other targets' own keys.
func (Target) Reads(c *experiment.Config, key string) bool {
	return target.ReadsAsServer(c, key)
}
