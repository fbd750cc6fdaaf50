package bench

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func init() { targets["rack"] = runRack }

func runRack(ctx context.Context, r *Result, opts Options) error {
	c := r.Config
	if err := r.warnOfUnusedKeys(); err != nil {
		return err
	}
	if c.Rack.Backend == "kvdirect" {
		return hw.BadKey("rack.backend", "kvdirect is not available")
	}
	e := &rack.Experiment{
		Rack: &c.Rack, Network: &c.Network, Workload: &c.Workload, Seed: c.Seed, Scale: c.Sim.Scale.Or(1),
		Ranked:      !c.Workload.Finite() && (c.Workload.Distribution == "zipf" || c.Workload.Distribution == "uniform"),
		Whole:       c.Sim.Measure == "whole" || c.Sim.Measure == "auto" && c.Workload.Finite(),
		MemoryLimit: c.Sim.MemoryLimit, History: opts.History, Progress: opts.Progress,
		NewRecorder: func() rack.Recorder { return &rackLatencies{} },
	}
	// A run of set duration, and the search for the peak, draw more than sim.ops.
	const moreOps = 16_000_000
	source, err := workload.Open(&c.Workload, workload.Setting{
		Seed: c.Seed, Scale: e.Scale, Memory: c.Host.Memory * hw.Bytes(c.Rack.Racks*c.Rack.Servers), Ops: c.Sim.Ops.Or(defaultOps) + moreOps,
		Context: ctx, Progress: opts.Progress, MemoryLimit: c.Sim.MemoryLimit,
	})
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // it was only read
	if e.Source, e.Ops = source, c.Sim.Ops.Or(defaultOps); source.Len() > 0 {
		e.Ops = min(c.Sim.Ops.Or(source.Len()), source.Len())
	}
	o, err := rack.Run(ctx, e)
	if err != nil {
		return err
	}
	r.Trace = source.Notes()
	r.takeRack(o)
	return nil
}

// rackLatencies collects a distribution for each kind of operation that occurs.
type rackLatencies [workload.Kinds]*latencies

func (l *rackLatencies) Record(kind workload.Kind, latency hw.Time) {
	kind = min(kind, workload.Update) // a Swap counts as one
	if l[kind] == nil {
		l[kind] = newLatencies()
	}
	l[kind].add(latency)
}

func (r *Result) takeRack(o *rack.Outcome) {
	r.Stats, r.Simulated = &o.Stats, o.Simulated
	r.Ops, r.WrongAnswers, r.FailedOps = o.Ops, o.Wrong, o.Failed
	r.ThroughputMops, r.PayloadGBps, r.CacheHitRatio = o.ThroughputMops, o.PayloadGBps, o.HitRatio
	r.LatencyByStage, r.Utilization, r.Bottleneck = o.Stages, o.Utilization, o.Bottleneck
	all := newLatencies()
	for kind := range workload.Kinds {
		if o.Kinds[kind] > 0 {
			r.OpCounts[kind.String()] += o.Kinds[kind]
		}
		if l := o.Recorder.(*rackLatencies)[kind]; l != nil {
			r.LatencyByOp[kind.String()] = l.summary()
			all.merge(l)
		}
	}
	r.Latency = all.summary()
	if r.OpCounts["update"] > 0 {
		r.Warnings = append(r.Warnings, "the rack schemes have no atomic operations, so updates were sent as PUTs")
	}
	r.Warnings = append(r.Warnings, o.Warnings...)
}

// warnOfUnusedKeys names the keys that differ from their defaults but that this rack has no use for.
func (r *Result) warnOfUnusedKeys() error {
	c := r.Config
	defaults, err := configs.Load("")
	if err != nil {
		return err
	}
	unused := []string{"server.", "dma.", "workload.window", "workload.update_", "network.batch"}
	if c.Rack.Backend == "fixed" {
		unused = append(unused, "pcie.", "nicdram.", "kvproc.", "network.delay", "network.rx_buffer", "network.tx_buffer")
		if c.Workload.NamesKeys() {
			unused = append(unused, "host.", "workload.utilization")
		}
	}
	unused = append(unused, c.Rack.Unused()...)
	for _, key := range configs.Keys() {
		ignored := slices.ContainsFunc(unused, func(prefix string) bool { return strings.HasPrefix(key.Name, prefix) })
		// One key a packet is what a rack does anyway.
		if ignored && key.Plain(c) != key.Plain(defaults) && (key.Name != "network.batch" || c.Network.Batch.Value != 1) {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s has no effect on a rack of scheme %s with %s back ends", key.Name, c.Rack.Scheme, c.Rack.Backend))
		}
	}
	return nil
}
