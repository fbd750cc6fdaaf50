// Package core runs the Verilog of rtl/core in Verilator, between the model's Ethernet, PCIe, DRAM and host.
//
// The simulator is a child process. A round trip to it takes as long as several cycles do, so it runs
// a batch of cycles at a time, ahead of the model, and every message carries its cycle. That needs its inputs
// a batch early. Each of them passes a fixed delay, so the bridge takes a batch's time off that delay
// and adds it to the message's cycle.
package core

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
)

const (
	longestBatch = 64
	// restCycles is how long an idle core must be silent before its clock stops. Write-backs outlast their replies.
	restCycles = 512
	// stuckCycles is how long a core may be silent while it owes a reply and waits for nothing.
	stuckCycles = 20_000
	// busyAccesses is how many accesses it may make without a reply.
	busyAccesses = 200_000
)

// bridge is one NIC's core, as the board.Processor of its domain.
type bridge struct {
	d      *hw.Domain
	config *server.Config
	sim    *simulator
	period hw.Span
	batch  uint64
	// lead is how much sooner than in the model reads of PCIe and DRAM end.
	lead hw.Time

	network
	dma
	dram
	daemon
	meter

	// The next batch starts at cycle, which is at time origin plus the cycles since base.
	cycle, base uint64
	origin      hw.Time
	running     bool
	// awaited counts what the core has asked for and not got. silent is the cycles since it last spoke.
	awaited, silent int
	outputs         reuse.Queue[message]
}

func newBridge(d *hw.Domain, c *server.Config, sim *simulator, link hw.Memory, memory hw.Contents, t timing) (*bridge, error) {
	b := &bridge{d: d, config: c, sim: sim, period: c.KVProc.Clock.Period(), batch: t.batch, lead: t.lead}
	parts := board.Of(d)
	parts.Daemon.Serve(parts.Pools, uint64(c.Region()), c.KVProc.SlabBatch)
	s, err := settingsOf(c, parts)
	if err != nil {
		return nil, err
	}
	sim.send(s)
	b.initDMA(link)
	b.initDRAM(parts)
	b.daemon = daemon{host: parts.Daemon, memory: memory, held: map[uint64]bool{}}
	b.stats = hw.NewCounters[counts](d)
	parts.Processor = b
	return b, nil
}

// timeOf returns when a cycle of the present stretch of running starts.
func (b *bridge) timeOf(cycle uint64) hw.Time {
	return b.origin + (hw.Span(cycle-b.base) * b.period).Time()
}

// cycleAt returns the first cycle that starts at t or later, and has not run.
func (b *bridge) cycleAt(t hw.Time) uint64 {
	if t <= b.timeOf(b.cycle) {
		return b.cycle
	}
	return b.base + uint64(((t-b.origin).Span()+b.period-1)/b.period)
}

// wake starts the clock, if it has stopped.
func (b *bridge) wake() {
	if !b.running {
		b.running, b.silent, b.base, b.origin = true, 0, b.cycle, b.d.Now()
		b.d.After(0, (*batchStarts)(b))
	}
}

// answer gives the core what it has waited for, after a delay.
func (b *bridge) answer(m *message, delay hw.Time) {
	m.cycle, b.silent = b.cycleAt(b.d.Now()+delay), 0
	b.sim.send(m)
}

type (
	batchStarts bridge
	outputDue   bridge
)

func (e *batchStarts) Fire() {
	b := (*bridge)(e)
	if b.origin+hw.Second < b.d.Now() { // an hw.Span is too short for a long run
		b.base, b.origin = b.cycle, b.d.Now()
	}
	end := b.timeOf(b.cycle + b.batch)
	b.feedPackets(end)
	order := message{
		kind: runKind, cycle: b.cycle, count: uint16(b.batch), address: b.cycleAt(b.replies.FreeAt()),
		flags: flagIf(b.arriving.Len() > 0, isPending) | flagIf(b.replies.Congested(), isCongested),
	}
	order.setWords(b.dma.credits, b.dram.credits)
	b.dma.credits, b.dram.credits = 0, 0
	b.silent += int(b.batch)
	err := b.sim.run(&order, func(m *message) {
		if m.kind != doneKind {
			b.silent = 0
			b.outputs.Push(*m)
			b.d.At(b.timeOf(m.cycle), (*outputDue)(b))
		}
	})
	if err == nil {
		b.cycle += b.batch
		b.count(&order, end-b.d.Now())
		err = b.judge(order.flags)
	}
	switch {
	case err != nil:
		b.d.Kernel().Fail(err)
	case order.flags&isIdle != 0 && b.unanswered() == 0 && b.awaited == 0 && b.silent > restCycles:
		b.running = false
	default:
		b.d.At(end, e)
	}
}

// judge returns an error if the core can't go on.
func (b *bridge) judge(flags uint8) error {
	if b.awaited > 0 || b.arriving.Len() > 0 && b.unanswered() == b.opsArriving || b.replies.Congested() {
		b.silent = 0
	}
	switch {
	case flags&isStopped != 0:
		return b.sim.failure("stopped", "the design called $finish in cycle %d", b.cycle)
	case flags&isRefused != 0:
		return b.failure("refused", "refused a packet that is well formed")
	case b.total[detected] > 0:
		return b.failure("ecc", "found an error in a line of NIC DRAM that it could not correct")
	case b.silent > stuckCycles+int(b.period.Time()+b.config.Network.BatchTimeout)/int(b.period.Time()):
		return b.failure("hang", "has done nothing for %d cycles, with %d operations unanswered", b.silent, b.unanswered())
	case b.fruitless > busyAccesses:
		return b.failure("hang", "has made %d accesses since its last reply", b.fruitless)
	}
	return nil
}

func (b *bridge) failure(kind, format string, args ...any) *rtl.Failure {
	return &rtl.Failure{Kind: kind, Message: fmt.Sprintf("by cycle %d the core of %s ", b.cycle, b.d.Name()) + fmt.Sprintf(format, args...)}
}

// Fire passes the oldest of the core's outputs to the model.
func (e *outputDue) Fire() {
	b := (*bridge)(e)
	m := b.outputs.Pop()
	var err error
	switch m.kind {
	case receivedKind:
		b.offered.Pop().Release()
	case txKind:
		err = b.transmit(&m)
	case dmaKind:
		err = b.transfer(&m)
	case dramKind:
		err = b.accessDRAM(&m)
	case hostKind:
		err = b.askDaemon(&m)
	case slabKind:
		err = b.noteSlab(&m)
	}
	if err != nil {
		b.d.Kernel().Fail(err)
	}
}

// units returns an address as the core counts it.
func units(address uint64) uint32 { return uint32(address / slab.Unit) }
