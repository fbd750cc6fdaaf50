package harness

import (
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/check"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
)

// Run is a model that is built, and has not run.
type Run struct {
	Config *experiment.Config
	Kernel *hw.Kernel
	// NICs is nil for a bare path to memory.
	NICs []*server.NIC
	// Done says whether everything was answered.
	Done func() bool
}

// Simulate runs the model with the faults, checkers and tracer that are asked for.
// It returns the count of the faults, or nil if none were to be injected.
func (r Run) Simulate(ctx context.Context, opts Options) (*results.FaultResult, error) {
	c, k := r.Config, r.Kernel
	k.Clock = c.KVProc.Clock
	if c.Sim.Target == "dma" {
		k.Clock = c.PCIe.DMAClock
	}
	if c.Faults.Any() {
		for _, d := range k.Domains() {
			fault.Inject(d, c.Faults, c.Seed)
		}
	}
	if opts.Tracer != nil {
		opts.Tracer.Attach(k)
	}
	if c.Sim.Measure == "whole" {
		opts.Measuring(0)
	}
	checkers := watchProtocols(k, c, r.NICs)
	if err := k.Run(ctx); err != nil {
		return nil, err
	}
	if !r.Done() {
		return nil, k.Stuck()
	}
	for _, checker := range checkers {
		if err := checker.Finish(); err != nil {
			return nil, err
		}
	}
	faults := r.countFaults()
	if faults != nil && faults.DRAM.Corrected < faults.DRAM.Injected {
		return faults, nil // a corrupted table can't be walked
	}
	return faults, r.auditSlabs()
}

func watchProtocols(k *hw.Kernel, c *experiment.Config, nics []*server.NIC) []*check.Checker {
	switch {
	case !c.Check.Protocols:
		return nil
	case nics == nil:
		return []*check.Checker{check.Watch(k.Domains()[0], c)}
	}
	checkers := make([]*check.Checker, len(nics))
	for i, nic := range nics {
		checkers[i] = check.Watch(nic.Domain, c)
		checkers[i].WatchSlabs(nic.SlabBase())
	}
	return checkers
}

// auditSlabs looks for every slab of a drained store, which alone can show that
// one was lost. It walks the whole table, so it leaves out a large one.
func (r Run) auditSlabs() error {
	sc, limit := r.Config.ServerConfig(), 16*hw.MiB
	if sc.Scale > 1 { // the store is dense, and filling it took longer than this will
		limit = 256 * hw.MiB
	}
	if !r.Config.Check.Protocols || sc.Region() > limit {
		return nil
	}
	for _, nic := range r.NICs {
		if err := nic.AuditSlabs(); err != nil {
			return fmt.Errorf("protocol violation at %s in %w", r.Kernel.When(r.Kernel.Now()), err)
		}
	}
	return nil
}

func (r Run) countFaults() *results.FaultResult {
	if !r.Config.Faults.Any() {
		return nil
	}
	sum := &results.FaultResult{}
	for _, d := range r.Kernel.Domains() {
		f := fault.Of(d)
		sum.DRAM.Add(f.DRAM)
		sum.TLPs.Add(f.TLPs)
		sum.Packets.Add(f.Frames)
		sum.ReplayedTLPs, sum.DaemonStalls = sum.ReplayedTLPs+f.Replayed, sum.DaemonStalls+f.Stalls
	}
	for _, kind := range []fault.ErrorCounts{sum.DRAM, sum.TLPs, sum.Packets} {
		sum.Add(kind)
	}
	return sum
}
