// Package network is the target of the network path alone: the decoder answers each operation itself.
package network

import (
	"context"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Target is sim.target = network.
type Target struct{}

// Resolve refuses a workload that would need a store.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) {
	if c.Workload.Writes() {
		return nil, errs.BadKey("sim.target", "network has no store behind it, so it takes only a synthetic workload of GETs")
	}
	return target.ResolveServer(c)
}

// Build makes a server whose decoder answers with the values that the store would hold.
func (Target) Build(ctx context.Context, p *target.Plan, opts harness.Options) (_ target.Model, err error) {
	s := target.NewSetup(p, opts)
	defer s.CloseIfFailed(&err)
	source, err := s.OpenForServer(ctx)
	if err != nil {
		return nil, err
	}
	start, free, err := prefill.Empty(s.Config.ServerConfig())
	if err != nil {
		return nil, err
	}
	s.Hold(free)
	var value []byte
	start.Loopback = func(key []byte) []byte {
		n := workload.KeyOf(key)
		value = workload.AppendValue(value[:0], n, 0, source.Pair(n).ValueSize)
		return value
	}
	rig, err := client.NewRig(s.Config, source, start, opts)
	if err != nil {
		return nil, err
	}
	s.Hold(rig.Free)
	return s.Driven(rig.Drive), nil
}

// Reads takes the link, the decoder and the workload.
func (Target) Reads(c *experiment.Config, key string) bool {
	return target.ReadsAsServer(c, key) && target.Among(key,
		"sim.", "server.", "network.", "workload.", "faults.", "host.memory", "timing.",
		"kvproc.clock", "kvproc.max_in_flight", "kvproc.datapath", "kvproc.pipelines", "kvproc.pipeline_queue", "kvproc.ingress_latency")
}
