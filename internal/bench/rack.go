package bench

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func runRack(ctx context.Context, r *Result, opts Options) error {
	c := r.Config
	if err := r.warnOfUnusedKeys(); err != nil {
		return err
	}
	scale := c.Sim.Scale.Or(1)
	if c.Rack.Backend == "kvdirect" {
		scale = r.settleRackScale()
	}
	e := &rack.Experiment{
		Rack: &c.Rack, Network: &c.Network, Workload: &c.Workload, Seed: c.Seed, Scale: scale,
		Ranked:      !c.Workload.Finite() && (c.Workload.Distribution == "zipf" || c.Workload.Distribution == "uniform"),
		Whole:       c.Sim.Measure == "whole" || c.Sim.Measure == "auto" && c.Workload.Finite(),
		MemoryLimit: min(c.Sim.MemoryLimit, hw.MemoryAllowed()), History: opts.History, Progress: opts.Progress,
		NewRecorder: func() rack.Recorder { return &rackLatencies{} },
	}
	// A run of set duration, and the search for the peak, draw more than sim.ops.
	const moreOps = 16_000_000
	source, err := workload.Open(&c.Workload, workload.Setting{
		Seed: c.Seed, Scale: e.Scale, Memory: c.Host.Memory * hw.Bytes(c.Rack.Racks*c.Rack.Servers), Ops: c.Sim.Ops.Or(defaultOps) + moreOps,
		Context: ctx, Progress: opts.Progress, MemoryLimit: e.MemoryLimit,
	})
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // it was only read
	e.Source, e.Ops = source, c.Sim.Ops.Or(defaultOps)
	if length := source.Len(); length > 0 {
		if c.Sim.Ops.Or(0) > length {
			r.warn("sim.ops is %d, but the trace has only %d operations", e.Ops, length)
		}
		e.Ops = min(c.Sim.Ops.Or(length), length)
	}
	if c.Rack.Backend == "kvdirect" {
		nics, err := newRackNICs(c, source, opts)
		if err != nil {
			return err
		}
		defer nics.free()
		e.Backends = nics
	}
	o, err := rack.Run(ctx, e)
	if err != nil {
		return err
	}
	if o.Ops == 0 && !c.Rack.Duration.Given {
		return hw.BadKey("sim.measure", "the trace ends within the warm-up; measure it whole")
	}
	if c.Rack.Duration.Given && c.Sim.Ops.Or(defaultOps) != defaultOps {
		r.warn("the run lasts rack.duration = %v; sim.ops only sizes the search for the peak", c.Rack.Duration.Value)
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
	r.LatencyByStage, r.Utilization = o.Stages, o.Utilization
	if o.NICs != nil {
		r.reportRackNICs(o.NICs)
	}
	r.blameInRack()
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
		r.warn("the rack schemes have no atomic operations, so updates were sent as PUTs")
	}
	r.Warnings = append(r.Warnings, o.Warnings...)
}

// blameInRack names the busiest resource, or the load if that is set and nothing is full.
// A NIC's pool of operations also fills when they queue for something else, so it comes last.
func (r *Result) blameInRack() {
	const saturated = 0.98
	weight := func(name string) float64 {
		if name == "kvproc.in_flight" {
			return r.Utilization[name] * 0.8
		}
		return r.Utilization[name]
	}
	for _, name := range slices.Sorted(maps.Keys(r.Utilization)) {
		if r.Bottleneck == "" || weight(name) > weight(r.Bottleneck) {
			r.Bottleneck = name
		}
	}
	w := &r.Config.Workload
	if atPeak := w.Load.Peak() && w.TraceSpeedup == 0; !atPeak && r.Utilization[r.Bottleneck] < saturated {
		r.Bottleneck, r.Utilization["load"] = "load", 1
	}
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
			r.warn("%s has no effect on a rack of scheme %s with %s back ends", key.Name, c.Rack.Scheme, c.Rack.Backend)
		}
	}
	return nil
}
