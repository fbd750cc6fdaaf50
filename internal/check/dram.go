package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/nicdram"
)

// longAgo is the time of a command that was never given.
const longAgo = -1000 * hw.Second

// postponed is how many refreshes JEDEC lets a controller put off.
const postponed = 8

// dram checks the state and timing rules of DDR. It keeps when each command was
// last given, where the controller keeps when each may next be.
type dram struct {
	*Checker
	config                *nicdram.Config
	cycle, burst, cl, cwl hw.Time
	channels              []channel
	now                   tap.DRAMEvent // the command being checked
}

type channel struct {
	ranks   []rank
	last    tap.DRAMEvent // column command
	dataEnd hw.Time
	// commands holds the recent cycles in which its command bus was taken. Channels may share it.
	commands *commandBus
}

type rank struct {
	banks     []bank
	groups    []group    // bank b is in group b modulo their number
	activates [4]hw.Time // the latest first
	written   hw.Time
	refreshed hw.Time
}

type group struct{ activated, read, writeCommand, written hw.Time }

// commandBus has a place for each cycle, modulo its length, which holds the number of the last such cycle that was taken.
type commandBus [1 << 14]hw.Time

type bank struct {
	open                                 bool
	row                                  uint64
	activated, precharged, read, written hw.Time
}

var commandNames = [...]string{"ACT", "RD", "WR", "PRE", "PREA", "REF"}

func watchDRAM(c *Checker, config *nicdram.Config) {
	cycle := hw.Time(math.Round(float64(hw.Second) / float64(config.Clock)))
	// Latencies are programmed in cycles. Every other parameter is a least time.
	programmed := func(t hw.Time) hw.Time { return hw.Time(math.Ceil(float64(t)/float64(cycle))) * cycle }
	m := &dram{
		Checker: c, config: config, cycle: cycle, channels: make([]channel, config.Channels),
		burst: cycle * hw.LineSize / hw.Time(config.BusWidth) / 2, cl: programmed(config.TCL), cwl: programmed(config.TCWL),
	}
	for i := range m.channels {
		ch := &m.channels[i]
		ch.dataEnd = longAgo
		if shared := config.RowBusChannels; shared > 0 && i%shared > 0 {
			ch.commands = m.channels[i-1].commands
		} else {
			ch.commands = (*commandBus)(slices.Repeat([]hw.Time{longAgo}, len(commandBus{})))
		}
		for range config.Ranks {
			r := rank{activates: [4]hw.Time{longAgo, longAgo, longAgo, longAgo}, written: longAgo, refreshed: longAgo}
			for range config.Banks {
				r.banks = append(r.banks, bank{activated: longAgo, precharged: longAgo, read: longAgo, written: longAgo})
			}
			r.groups = slices.Repeat([]group{{longAgo, longAgo, longAgo, longAgo}}, min(config.BankGroups, config.Banks))
			ch.ranks = append(ch.ranks, r)
		}
	}
	tap.Of(c.d).DRAM.Listen(m.command)
}

func (m *dram) broken(rule, format string, args ...any) {
	e := m.now
	m.violation(e.At, fmt.Sprintf("nicdram[%d]", e.Channel), rule, "%s to rank %d bank %d %s", commandNames[e.Command], e.Rank, e.Bank, fmt.Sprintf(format, args...))
}

// after wants the command to come at least a gap after an earlier time.
func (m *dram) after(rule string, earlier, gap hw.Time) {
	if short := earlier + gap - m.now.At; short > 0 {
		m.broken(rule, "comes %v too soon", short)
	}
}

func (m *dram) command(e tap.DRAMEvent) {
	m.now = e
	ch, c := &m.channels[e.Channel], m.config
	r := &ch.ranks[e.Rank]
	b, g := &r.banks[e.Bank], &r.groups[e.Bank%len(r.groups)]
	m.takeBus(ch.commands)
	switch e.Command {
	case tap.Activate:
		m.idle(r, b)
		m.after("tRRD", r.activates[0], c.TRRD)
		m.after("tRRD_L", g.activated, c.TRRDL)
		g.activated = e.At
		m.after("tFAW", r.activates[3], c.TFAW)
		r.activates = [4]hw.Time{e.At, r.activates[0], r.activates[1], r.activates[2]}
		b.open, b.row, b.activated = true, e.Row, e.At
	case tap.Precharge:
		m.precharge(b)
	case tap.PrechargeAll:
		for i := range r.banks {
			m.precharge(&r.banks[i])
		}
	case tap.Refresh:
		for i := range r.banks {
			m.idle(r, &r.banks[i])
		}
		r.refreshed = e.At
	default:
		m.column(ch, r, b)
		m.withinGroup(g)
	}
}

// length returns how long the data of the command takes.
func (m *dram) length() hw.Time {
	if m.now.Half {
		return m.burst / 2
	}
	return m.burst
}

// takeBus wants the command's cycles on the command bus to be free.
func (m *dram) takeBus(bus *commandBus) {
	cycles := 1
	switch m.now.Command {
	case tap.Activate:
		cycles = m.config.CommandCycles
	case tap.ReadColumn, tap.WriteColumn:
		cycles = m.config.CommandCycles
		if m.config.RowBusChannels > 0 {
			cycles = 0
		}
	}
	for i := range hw.Time(cycles) {
		cycle := m.now.At/m.cycle + i
		last := &bus[cycle%hw.Time(len(bus))]
		if *last == cycle {
			m.broken("command bus", "meets another command")
		}
		*last = cycle
	}
}

// withinGroup checks a column command against the last ones in its bank group.
func (m *dram) withinGroup(g *group) {
	c := m.config
	if m.now.Command == tap.WriteColumn {
		m.after("tCCD_L", g.writeCommand, c.TCCDL)
		m.after("tCCD_L_WR", g.writeCommand, c.TCCDLWR)
		g.writeCommand, g.written = m.now.At, m.now.At+m.cwl+m.length()
		return
	}
	m.after("tCCD_L", g.read, c.TCCDL)
	m.after("tWTR_L", g.written, c.TWTRL)
	g.read = m.now.At
}

// idle wants a bank to be ready for an activate or a refresh.
func (m *dram) idle(r *rank, b *bank) {
	if b.open {
		m.broken("bank state", "finds row %d open", b.row)
	}
	m.after("tRP", b.precharged, m.config.TRP)
	m.after("tRFC", r.refreshed, m.config.TRFC)
}

func (m *dram) precharge(b *bank) {
	if b.open {
		m.after("tRAS", b.activated, m.config.TRAS)
		m.after("tRTP", b.read, m.config.TRTP)
		m.after("tWR", b.written, m.config.TWR)
		b.open, b.precharged = false, m.now.At
	}
}

func (m *dram) column(ch *channel, r *rank, b *bank) {
	e, c := m.now, m.config
	if !b.open || b.row != e.Row {
		m.broken("bank state", "wants row %d, which is not open", e.Row)
	}
	m.after("tRCD", b.activated, c.TRCD)
	if since := e.At - max(r.refreshed, 0); since > (postponed+1)*c.TREFI {
		m.broken("tREFI", "comes %v after the last refresh", since)
	}
	latency := m.cl
	if e.Command == tap.WriteColumn {
		latency = m.cwl
		b.written = e.At + latency + m.length()
		r.written = b.written
	} else {
		m.after("tWTR", r.written, c.TWTR)
		b.read = e.At
	}
	m.after("data bus", ch.dataEnd-latency, 0)
	if e.Command != ch.last.Command || e.Command == tap.ReadColumn && e.Rank != ch.last.Rank {
		m.after("tRTRS", ch.dataEnd-latency, c.TRTRS)
	}
	ch.last, ch.dataEnd = e, e.At+latency+m.length()
}
