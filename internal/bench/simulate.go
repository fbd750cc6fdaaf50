package bench

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/check"
	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Tracer watches the measured run of a server, network, memory or dma target.
type Tracer interface {
	// Attach sets the probes of a model that is built and has not run.
	Attach(k *hw.Kernel)
	// Measuring says when the measurement starts. No domain has passed that time.
	Measuring(from hw.Time)
}

func (o *Options) measuring(from hw.Time) {
	if o.Tracer != nil {
		o.Tracer.Measuring(from)
	}
}

// FaultResult counts the injected faults of a whole run, warm-up included.
type FaultResult struct {
	// The sums of the three kinds below.
	hw.ErrorCounts
	DRAM    hw.ErrorCounts `json:"dram"`
	TLPs    hw.ErrorCounts `json:"tlps"`
	Packets hw.ErrorCounts `json:"packets"`

	ReplayedTLPs int64 `json:"replayed_tlps"`
	DaemonStalls int64 `json:"daemon_stalls"`
}

// simulate runs a model that is built, with the faults, checkers and tracer that
// are asked for. done says whether everything was answered. A bare memory path has no NICs.
func (r *Result) simulate(ctx context.Context, k *hw.Kernel, nics []*server.NIC, opts Options, done func() bool) error {
	c := r.Config
	if k.Clock = c.KVProc.Clock; c.Sim.Target == "dma" {
		k.Clock = c.PCIe.DMAClock
	}
	if c.Faults.Any() {
		for _, d := range k.Domains() {
			d.Inject(c.Faults, c.Seed)
		}
	}
	if opts.Tracer != nil {
		if opts.Tracer.Attach(k); c.Sim.Measure == "whole" {
			opts.measuring(0)
		}
	}
	checkers := watchProtocols(k, c, nics)
	if err := k.Run(ctx); err != nil {
		return err
	}
	if !done() {
		return k.Stuck()
	}
	if c.Faults.Any() {
		r.reportFaults(k)
	}
	for _, checker := range checkers {
		if err := checker.Finish(); err != nil {
			return err
		}
	}
	return r.auditSlabs(k, nics)
}

func watchProtocols(k *hw.Kernel, c *configs.Config, nics []*server.NIC) []*check.Checker {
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
// one was lost. It walks the whole table, so it leaves out a large or corrupted one.
func (r *Result) auditSlabs(k *hw.Kernel, nics []*server.NIC) error {
	sc, limit := ServerConfig(r.Config), 16*hw.MiB
	if sc.Scale > 1 { // the store is dense, and filling it took longer than this will
		limit = 256 * hw.MiB
	}
	if !r.Config.Check.Protocols || sc.Region() > limit || r.Faults != nil && r.Faults.DRAM.Corrected < r.Faults.DRAM.Injected {
		return nil
	}
	for _, nic := range nics {
		if err := nic.AuditSlabs(); err != nil {
			return fmt.Errorf("protocol violation at %s in %w", k.When(k.Now()), err)
		}
	}
	return nil
}

// checkFaults refuses faults and checkers for parts that the target does not have.
func checkFaults(c *configs.Config) error {
	for _, use := range []struct {
		key     string
		on      bool
		targets []string
	}{
		{"faults.dram_flip", c.Faults.DRAMFlip > 0, []string{"server", "memory"}},
		{"faults.tlp_corruption", c.Faults.TLPCorruption > 0, []string{"server", "memory", "dma"}},
		{"faults.daemon_stall", c.Faults.DaemonStall > 0, []string{"server"}},
		{"faults.frame_loss", c.Faults.FrameLoss > 0, []string{"server", "network"}},
		{"check.protocols", c.Check.Protocols, []string{"server", "memory", "dma"}},
	} {
		if use.on && !slices.Contains(use.targets, c.Sim.Target) {
			return hw.BadKey(use.key, "has no effect when sim.target is %s; it is for %s", c.Sim.Target, strings.Join(use.targets, ", "))
		}
	}
	return nil
}

func (r *Result) reportFaults(k *hw.Kernel) {
	sum := &FaultResult{}
	for _, d := range k.Domains() {
		f := d.Faults
		sum.DRAM.Add(f.DRAM)
		sum.TLPs.Add(f.TLPs)
		sum.Packets.Add(f.Frames)
		sum.ReplayedTLPs, sum.DaemonStalls = sum.ReplayedTLPs+f.Replayed, sum.DaemonStalls+f.Stalls
	}
	for _, kind := range []hw.ErrorCounts{sum.DRAM, sum.TLPs, sum.Packets} {
		sum.Add(kind)
	}
	r.Faults = sum
}

// addUnanswered counts the operations that were lost. They have no latency, and add nothing to the throughput.
func (r *Result) addUnanswered(byKind *[workload.Kinds]int64) {
	var lost int64
	for kind, n := range byKind {
		if n > 0 {
			r.OpCounts[workload.Kind(kind).String()] += n
			lost += n
		}
	}
	if lost > 0 {
		r.Ops, r.FailedOps = r.Ops+lost, r.FailedOps+lost
		r.warn("%d operations were never answered, because faults.frame_loss is %v", lost, r.Config.Faults.FrameLoss)
	}
}
