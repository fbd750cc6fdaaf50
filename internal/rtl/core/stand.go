package core

import (
	"context"
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
	"github.com/kvdsim/kvdsim/internal/server"
)

// Work is what the cores of a run did, warm-up included.
type Work struct {
	Cycles int64
	// Corrected is the lines from NIC DRAM in which the ECC put a bit right.
	Corrected int64
}

// Run runs c with the program as each NIC's processor and cache. The program must have the sizes of c.
// If the core is at fault, the error is an *rtl.Failure. Wrong answers are counted in the result.
func (p *Program) Run(ctx context.Context, c *experiment.Config, opts harness.Options) (*results.Result, Work, error) {
	return (&stand{ctx: ctx, program: p}).run(c, opts)
}

// stand is the server.Core of one run.
type stand struct {
	ctx     context.Context
	program *Program
	traced  bool
	timing  timing
	bridges []*bridge
	// upset is that of each bridge's DRAM.
	upset func(data *[hw.LineSize]byte, ecc *uint64)
}

type timing struct {
	batch uint64
	lead  hw.Time
}

func (s *stand) run(c *experiment.Config, opts harness.Options) (*results.Result, Work, error) {
	if err := Check(c); err != nil {
		return nil, Work{}, err
	}
	opts.Core, s.traced = s, c.Workload.Trace != ""
	result, err := runner.Run(s.ctx, c, opts)
	var work Work
	for _, b := range s.bridges {
		b.sim.stop()
		work.Cycles += int64(b.cycle)
		work.Corrected += b.total[corrected]
	}
	return result, work, err
}

// Holds looks only at the pairs of a trace, since Check has seen the sizes of any others.
func (s *stand) Holds(pairs server.Pairs) error {
	if !s.traced {
		return nil
	}
	return checkPairs(pairs)
}

// Prepare makes a batch as long as the fixed delays allow, and takes its time off them. A tag is
// released as late as before. The blocks' cycles go, since the core takes its own.
func (s *stand) Prepare(c *server.Config) {
	period := c.KVProc.Clock.Period()
	delay := min(c.KVProc.IngressLatency, c.PCIe.DMALatency, c.NICDRAM.Latency)
	batch := min(max(delay.Span()/period, 1), longestBatch)
	s.timing = timing{batch: uint64(batch), lead: min((batch * period).Time(), delay)}
	c.PCIe.DMALatency -= s.timing.lead
	c.PCIe.TagRelease += s.timing.lead
	c.NICDRAM.Latency -= s.timing.lead
	c.Blocks = board.Timing{TagsLatency: c.Blocks.TagsLatency, TagsInterval: c.Blocks.TagsInterval}
}

func (s *stand) New(d *hw.Domain, c *server.Config, link hw.Memory, memory hw.Contents) (server.Processor, error) {
	sim, err := s.program.start(s.ctx)
	if err != nil {
		return nil, err
	}
	b, err := newBridge(d, c, sim, link, memory, s.timing)
	if err != nil {
		sim.stop()
		return nil, err
	}
	b.upset, s.bridges = s.upset, append(s.bridges, b)
	return b, nil
}

// settingsOf returns the message that resets a core, and tells it the layout of the store.
func settingsOf(c *server.Config, parts *board.Board) (*message, error) {
	table, mapping, network := parts.Table, &parts.Cache.Mapping, &c.Network
	if err := checkLayout(c, mapping); err != nil {
		return nil, err
	}
	m := &message{kind: settingsKind}
	m.setWords(
		uint32(table.Buckets), units(table.SlabBase), units(parts.Daemon.Mailbox(0)), uint32(table.InlineThreshold),
		uint32(bits.Len64(mapping.Sets-1)), uint32(min(mapping.Candidates, mostWays)), uint32(mapping.Threshold),
		uint32(flagIf(c.NICDRAM.ProtectMetadata, 1)), uint32(flagIf(network.EchoPuts, 1)),
		uint32(network.MaxPayload()), uint32(min(network.Batch.Or(largestPacket), largestPacket)),
		uint32(network.BatchTimeout.Span()/c.KVProc.Clock.Period()),
	)
	return m, nil
}
