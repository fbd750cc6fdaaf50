// Package dma is the target of the PCIe links alone, on transfers at random aligned addresses.
package dma

import (
	"context"

	"github.com/kvdsim/kvdsim/bench/internal/gather"
	"github.com/kvdsim/kvdsim/bench/internal/target"
	"github.com/kvdsim/kvdsim/bench/internal/traffic"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
)

// Target is sim.target = dma.
type Target struct{}

// Resolve settles how many transfers are in progress.
func (Target) Resolve(c *experiment.Config) (*target.Plan, error) {
	if c.Workload.Finite() {
		return nil, errs.BadKey("sim.target", "dma makes its own transfers and can't replay a trace")
	}
	p, outstanding := target.NewPlan(c), dmaOutstanding(c)
	p.Config.DMA.Outstanding = hw.Fixed(outstanding)
	var err error
	p.Footprint, err = footprint.Check(c, 4*float64(outstanding)*float64(c.DMA.Size))
	if err == nil && c.DMA.GatherCores > 0 {
		err = resolveGather(p, outstanding)
	}
	return p, err
}

func dmaOutstanding(c *experiment.Config) int {
	enough := c.PCIe.Links * (2*c.PCIe.Tags + 64)
	// Transfers in the card's own stages hold no tag, so the links need as many more as they could carry meanwhile.
	const spare, leastOverhead = 1.25, 20
	linkRate := float64(c.PCIe.Links) * float64(c.PCIe.LinkRate()) / 8 / float64(c.DMA.Size+leastOverhead)
	enough = max(enough, c.PCIe.Links*c.PCIe.Tags+int(spare*linkRate*cardTime(c).Seconds()))
	if c.DMA.GatherCores > 0 {
		// A core works on one batch while another crosses the link. Small batches need more, to cover the link's delay.
		enough = max(enough, 2*c.DMA.GatherCores*c.DMA.GatherBatch)
	}
	return c.DMA.Outstanding.Or(min(enough, 1<<16))
}

// cardTime returns what a transfer spends in the card outside its DMA engine.
func cardTime(c *experiment.Config) hw.Time {
	return c.DMA.IssueLatency + hw.Time(c.DMA.Size)*c.DMA.StagingCost
}

// resolveGather refuses queues that this machine can't hold, and keeps the
// measurement longer than the bursts in which batches end.
func resolveGather(p *target.Plan, outstanding int) error {
	c := p.Config
	const rounds = 16
	if ops := c.Sim.Ops.Or(experiment.DefaultOps); ops < rounds*int64(outstanding) && c.Sim.Measure != "whole" {
		p.Warn("sim.ops is under %d times the %d transfers in progress, too few for a steady state of batches, so the run is measured whole", rounds, outstanding)
		c.Sim.Measure = "whole"
	}
	// Each buffer may come to hold a full batch, on the NIC and in the host's sparse memory.
	batch := min(c.DMA.GatherBatch, outstanding)
	batches := min(outstanding/c.DMA.GatherBatch+c.DMA.GatherCores+2, outstanding+1)
	_, err := footprint.Check(c, 5*float64(batches)*float64(batch)*float64(c.DMA.Size+hw.LineSize))
	return err
}

// resolution suits a domain that handles an event every few nanoseconds.
const resolution = 2048 * hw.Picosecond

// Build makes the path to a host memory whose every byte is known.
func (Target) Build(_ context.Context, p *target.Plan, opts harness.Options) (target.Model, error) {
	s := target.NewSetup(p, opts)
	c := s.Config
	k := hw.NewKernel()
	defect.Seed(k, opts.Defects)
	d := k.NewDomain("NIC", hw.Timing{Resolution: resolution, Lookahead: hw.Millisecond})
	contents := &patternedMemory{}
	path, reportUse, err := newPath(d, c, contents)
	if err != nil {
		return nil, err
	}
	if delay := cardTime(c); delay > 0 {
		path = &cardDelay{d: d, delay: delay, engine: feed.New(path)}
	}
	load := traffic.New(d, c, path, newTransfers(c), c.DMA.Outstanding.Value, opts)
	return s.Driven(func(ctx context.Context, m *results.Measurement) error {
		all, err := load.Drive(ctx, m, "pcie")
		if err != nil {
			return err
		}
		const nearlyZero = 1e-9 // the histogram has no 0th percentile
		for p := range 101 {
			m.LatencyPercentiles = append(m.LatencyPercentiles, all.Percentile(max(float64(p), nearlyZero)))
		}
		m.WrongAnswers += contents.wrong
		reportUse(m)
		return nil
	}), nil
}

// newPath returns the way to the host, plain or through its cores, and what records how busy that was.
func newPath(d *hw.Domain, c *experiment.Config, contents hw.Contents) (hw.Memory, func(*results.Measurement), error) {
	if c.DMA.GatherCores > 0 {
		g, err := gather.New(d, c, contents)
		return g, g.Report, err
	}
	sc := c.ServerConfig()
	sc.Scale = 1 // the transfers range over the whole of host.memory
	link, err := sc.NewLink(d, contents, "host")
	return link, func(m *results.Measurement) { m.UseMemory(d, link) }, err
}

// Reads takes PCIe, the host's memory, and the load.
func (Target) Reads(c *experiment.Config, key string) bool {
	if target.Among(key, "dma.") {
		return c.DMA.GatherCores > 0 || !target.Among(key, "dma.gather_batch", "dma.gather_access_cost", "dma.gather_byte_cost")
	}
	if target.Among(key, "workload.") {
		return target.Among(key, "workload.load", "workload.slo") && target.ReadsAsServer(c, key)
	}
	return target.ReadsAsServer(c, key) && !target.Among(key,
		"sim.scale", "server.", "nicdram.", "kvproc.", "timing.", "network.", "host.daemon_period", "host.split_cost", "host.merge_cost")
}
