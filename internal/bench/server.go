package bench

import (
	"context"
	"errors"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// runServer measures the whole server: prefill, tuning, warm-up, and the timed run.
func runServer(ctx context.Context, r *Result, opts Options) (err error) {
	c := r.Config
	key := StoreKey(c)
	source, err := openWorkload(ctx, r, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	store, free, err := filledStore(ctx, c, key, source, opts)
	if err != nil {
		return err
	}
	defer free()
	c.KVProc.InlineThreshold, c.KVProc.HashIndexRatio = hw.Fixed(store.InlineThreshold), hw.Fixed(store.IndexRatio)

	opts.progress("tuning", 0, 1)
	sc := ServerConfig(c)
	// A recording has no earlier part to warm the caches with.
	caches, err := tune.NewCaches(ctx, &sc, store.Dense, source.Len() == 0, func() ([][]tune.Access, error) {
		return tune.Sample(ctx, &sc, store, source.Stream("sample"), tune.SampleSize(&sc, source.Keys(), store.Dense))
	})
	if err != nil {
		return err
	}
	defer caches.Free()
	c.NICDRAM.DispatchRatio = sc.NICDRAM.DispatchRatio
	return drive(ctx, r, source, server.Start{Store: store, Tags: caches, Station: opts.Station}, opts)
}

// runNetwork measures the network path alone: the decoder answers each operation itself.
func runNetwork(ctx context.Context, r *Result, opts Options) (err error) {
	c := r.Config
	if writes(&c.Workload) {
		return hw.BadKey("sim.target", "network has no store behind it, so it takes only a synthetic workload of GETs")
	}
	source, err := openWorkload(ctx, r, opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	start, free, err := emptyServer(ServerConfig(c))
	if err != nil {
		return err
	}
	defer free()
	var value []byte
	start.Loopback = func(key []byte) []byte {
		n := workload.KeyOf(key)
		value = workload.AppendValue(value[:0], n, 0, source.Pair(n).ValueSize)
		return value
	}
	return drive(ctx, r, source, start, opts)
}

// openWorkload settles the scale, the number of operations and how they are measured.
func openWorkload(ctx context.Context, r *Result, opts Options) (workload.Source, error) {
	c := r.Config
	settleScale(c)
	setting := workloadSetting(c)
	setting.Context, setting.Progress = ctx, opts.Progress
	setting.MemoryLimit = min(c.Sim.MemoryLimit, hw.MemoryAllowed())
	source, err := workload.Open(&c.Workload, setting)
	if err != nil {
		return nil, err
	}
	ops, measure := c.Sim.Ops.Or(defaultOps), "steady"
	if length := source.Len(); length > 0 {
		if c.Sim.Ops.Or(0) > length {
			r.warn("sim.ops is %d, but the trace has only %d operations", ops, length)
		}
		ops, measure = min(c.Sim.Ops.Or(length), length), "whole"
	}
	if c.Sim.Ops = hw.Fixed(ops); c.Sim.Measure == "auto" {
		c.Sim.Measure = measure
	}
	r.Trace = source.Notes()
	return source, nil
}

// drive runs the workload through a server, and reports it.
func drive(ctx context.Context, r *Result, source workload.Source, start server.Start, opts Options) error {
	c := r.Config
	sc := ServerConfig(c)
	if start.Loopback != nil {
		sc.KVProc.IngressLatency = 0
	}
	k := hw.NewKernel()
	k.Defects = opts.Defects
	s, err := server.New(k, "Server", sc, start)
	if err != nil {
		return err
	}
	defer s.Free()
	for i, nic := range s.NICs {
		if uint64(c.Sim.Ops.Value) >= start.Tags[i].Sets*uint64(len(s.NICs))/4 {
			nic.Dispatcher.Preload()
		}
	}
	ref, err := newReference(source, c)
	if err != nil {
		return err
	}
	defer ref.states.Free()

	cl := newClient(k, c, source, ref)
	cl.meter = &meter{client: cl, server: s, config: &sc, opts: opts}
	cl.attach(s, c.Network)
	cl.meter.start(c.Sim.Ops.Value, c.Sim.Measure == "whole", !cl.open && !c.Workload.Window.Given)
	err = r.simulate(ctx, k, s.NICs, opts, func() bool { return cl.outstanding == 0 })
	if err := errors.Join(err, cl.stream.Err()); err != nil {
		return err
	}
	if cl.meter.replies < cl.meter.until {
		return hw.BadKey("sim.measure", "the trace ends after %d operations, before a warm-up and sim.ops more; measure it whole, or lower sim.ops", cl.meter.replies)
	}
	r.reportServer(cl.meter)
	return nil
}

func newClient(k *hw.Kernel, c *configs.Config, source workload.Source, ref *reference) *client {
	sc := ServerConfig(c)
	w := &c.Workload
	cl := &client{
		d: k.NewDomain("Client", sc.Timing()), config: w, stream: source.Stream("run"), reference: ref,
		maxBytes: maxOutstandingBytes, window: w.Window.Or(generousWindow(&sc)), open: source.Paced() || w.Load.Rate > 0,
	}
	if w.Load.Rate > 0 {
		cl.gap, cl.rng = float64(hw.Second)/float64(w.Load.Rate), hw.NewRand(c.Seed, "arrivals")
	}
	return cl
}
