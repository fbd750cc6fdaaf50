// Package memory is the target of the load dispatcher alone, on accesses to whole lines at up to one per cycle.
package memory

import (
	"context"

	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/bench/internal/traffic"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/tune"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Target is sim.target = memory.
type Target struct{}

// Resolve makes each line of the store a key.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) {
	c = c.Clone()
	w := &c.Workload
	switch {
	case w.Finite() || w.Update+w.Delete+w.Insert+w.ReadModifyWrite > 0:
		return nil, errs.BadKey("sim.target", "memory only reads and writes lines; workload.put is the share of writes, and it takes no other share or trace")
	case c.Server.NICs > 1:
		return nil, errs.BadKey("server.nics", "must be 1 for the memory target")
	case w.Keys.Or(0) > int64(c.Host.Memory/hw.LineSize):
		return nil, errs.BadKey("workload.keys", "are lines for the memory target, and host.memory has only %d", c.Host.Memory/hw.LineSize)
	}
	w.KVSize, w.Utilization = workload.Mix{{Size: hw.LineSize, Weight: 1}}, 1
	w.KeySize, w.PutSize = hw.Auto[hw.Bytes]{}, hw.Auto[workload.Mix]{}
	return target.ResolveServer(c)
}

// Build tunes and warms the cache, and puts the dispatcher in front of PCIe.
func (Target) Build(ctx context.Context, p *target.Plan, opts harness.Options) (_ target.Model, err error) {
	s := target.NewSetup(p, opts)
	defer s.CloseIfFailed(&err)
	c := s.Config
	source, err := s.OpenForServer(ctx)
	if err != nil {
		return nil, err
	}
	sc := c.ServerConfig()
	sc.KVProc.Pipelines, sc.KVProc.StationSlots = 1, sc.KVProc.MaxInFlight // there is no station, and only that limit
	sc.Folding = sc.Fold(source, nil)
	dense := footprint.DemandOf(source).Dense(&sc)
	take := func(stream string, n int) ([][]tune.Access, error) {
		return [][]tune.Access{sampleLines(source.Stream(stream), n)}, nil
	}
	sample := tune.NewSamplers(tune.SampleSize(&sc, source.Keys(), dense), c.Sim.Ops.Value, c.Goal().Precision > 0, take)
	caches, ratio, err := tune.NewCaches(ctx, &sc, dense, true, sample)
	if err != nil {
		return nil, err
	}
	s.Hold(caches.Free)
	c.NICDRAM.DispatchRatio = hw.Fixed(ratio)

	var flat uint64
	if dense && c.Workload.Put > 0 {
		flat = source.Keys()
	}
	contents, err := mem.NewStorage(hw.Bytes(flat) * hw.LineSize)
	if err != nil {
		return nil, err
	}
	s.Hold(contents.Free)
	written, err := mem.NewSplitArray[lineWrites](flat)
	if err != nil {
		return nil, err
	}
	s.Hold(written.Free)

	k := hw.NewKernel()
	defect.Seed(k, opts.Defects)
	d := k.NewDomain("NIC", sc.Timing())
	link, err := sc.NewLink(d, contents, "host")
	if err != nil {
		return nil, err
	}
	dispatcher, err := sc.NewDispatcher(d, caches[0], link, contents)
	if err != nil {
		return nil, err
	}
	s.Hold(dispatcher.Free)
	load := traffic.New(d, c, dispatcher, &lines{stream: source.Stream("run"), writes: written}, c.KVProc.MaxInFlight, opts)
	clock := load.Space(c.KVProc.Clock.Period())
	return s.Driven(func(ctx context.Context, m *results.Measurement) error {
		if _, err := load.Drive(ctx, m, "memory"); err != nil {
			return err
		}
		m.UseMemory(d, link)
		m.CountHits(dispatcher.Stats())
		m.Use("nicdram", dispatcher.Stats().Busy)
		m.Use("kvproc.clock", clock.Utilization)
		m.Use("kvproc.in_flight", load.InProgress.Utilization())
		return nil
	}), nil
}

// Reads takes PCIe, the DRAM and the keys' distribution. The sizes are those of a line, whatever is set.
func (Target) Reads(c *experiment.Config, key string) bool {
	w := &c.Workload
	switch key {
	case "kvproc.clock", "kvproc.max_in_flight":
		return true
	case "workload.kv_size":
		return len(w.KVSize) == 1 && w.KVSize[0].Size == hw.LineSize
	case "workload.utilization":
		return w.Utilization == 1
	}
	return target.ReadsAsServer(c, key) && !target.Among(key,
		"kvproc.", "timing.", "network.", "workload.put_size", "workload.window", "host.daemon_period", "host.split_cost", "host.merge_cost")
}
