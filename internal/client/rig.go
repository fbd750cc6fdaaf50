// Package client is the packet generator in front of a server (KV-Direct section
// 5.2.1). It sends a workload or a script, checks every answer, and measures.
package client

import (
	"context"
	"errors"
	"runtime/debug"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// maxOutstandingBytes keeps a window of large pairs from filling this machine's memory.
const maxOutstandingBytes = 64 << 20

// Rig is a server with its packet generator, ready to run once.
type Rig struct {
	config *experiment.Config
	server *server.Server
	client *client
}

// NewRig builds the server that c describes, in which no "auto" is left. The caller must Free the rig.
func NewRig(c *experiment.Config, source workload.Source, start server.Start, opts harness.Options) (*Rig, error) {
	sc, w := c.ServerConfig(), &c.Workload
	window := w.Window.Or(sc.GenerousWindow())
	if start.Loopback != nil {
		sc.KVProc.IngressLatency = 0
	}
	// A run that will touch a good part of the cache is faster if all of it is copied at once.
	start.Preload = drive.Likely(c.Sim.Ops.Value, c.Goal().Precision) >= int64(start.Tags[0].Places())*int64(sc.NICs)/4
	if source.Len() >= footprint.LongTrace {
		debug.FreeOSMemory() // the run makes no garbage, so nothing else would collect the tuning's before the store grows
	}
	k := hw.NewKernel()
	defect.Seed(k, opts.Defects)
	s, err := server.New(k, "Server", sc, start)
	if err != nil {
		return nil, err
	}
	ref, err := newReference(source, c)
	if err != nil {
		s.Free()
		return nil, err
	}
	cl := &client{d: k.NewDomain("Client", sc.Timing()), config: w, stream: source.Stream("run"), reference: ref}
	cl.meter = &meter{client: cl, server: s, config: &sc, opts: opts}
	cl.attach(s, &sc)
	cl.generator = drive.New(cl.d, cl, drive.Pace{Rate: float64(w.Load.Rate), Draws: random.New(c.Seed, "arrivals"), Recorded: source.Paced()})
	cl.generator.Window, cl.generator.MaxBytes = window, maxOutstandingBytes
	return &Rig{config: c, server: s, client: cl}, nil
}

// Free returns this machine's memory.
func (r *Rig) Free() {
	r.server.Free()
	r.client.reference.states.Free()
}

// Drive runs the workload, and fills in a measurement.
func (r *Rig) Drive(ctx context.Context, into *results.Measurement) error {
	c, g, m := r.config, r.client.generator, r.client.meter
	m.start(c.Sim.Ops.Value, c.Goal(), c.Sim.Measure == "whole", !g.Open() && !c.Workload.Window.Given)
	run := harness.Run{Config: c, Kernel: r.client.d.Kernel(), NICs: r.server.NICs, Done: func() bool { return g.Outstanding() == 0 }}
	faults, err := run.Simulate(ctx, m.opts)
	if err := errors.Join(err, r.client.stream.Err()); err != nil {
		return err
	}
	if m.Left() > 0 {
		return errs.BadKey("sim.measure", "the trace ends after %d operations, before a warm-up and sim.ops more; measure it whole, or lower sim.ops", m.Done())
	}
	m.wrong += r.client.reference.readBack(r.server)
	into.Faults = faults
	m.report(into)
	return nil
}
