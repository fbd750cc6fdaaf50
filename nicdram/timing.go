package nicdram

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
)

// cycles is a time or a duration on the DRAM's clock.
type cycles int64

const never = cycles(math.MaxInt64 / 4)

// timing is the DRAM's timing parameters, each rounded up to whole clock cycles.
type timing struct {
	period                               hw.Time
	burst                                cycles    // one line on the bus
	toData                               [2]cycles // by direction
	rcd, rp, ras, rrd, faw, wr, wtr, rtp cycles
	rtrs, refi, rfc                      cycles
	// These hold within one bank group. ccdL is by direction.
	ccdL       [2]cycles
	rrdL, wtrL cycles
	// command is how long an activate, a read or a write takes on the command bus.
	command cycles
}

// The directions of an access.
const (
	reading = iota
	writing
)

func newTiming(c *Config) timing {
	t := timing{period: c.Clock.Period().Time()}
	whole := t.cyclesOf
	return timing{
		period: t.period, burst: cycles(hw.LineSize / (2 * c.BusWidth)), command: cycles(c.CommandCycles),
		toData: [2]cycles{reading: whole(c.TCL), writing: whole(c.TCWL)},
		rcd:    whole(c.TRCD), rp: whole(c.TRP), ras: whole(c.TRAS), rrd: whole(c.TRRD), faw: whole(c.TFAW),
		wr: whole(c.TWR), wtr: whole(c.TWTR), rtp: whole(c.TRTP),
		rtrs: whole(c.TRTRS), refi: whole(c.TREFI), rfc: whole(c.TRFC),
		ccdL: [2]cycles{reading: whole(c.TCCDL), writing: whole(max(c.TCCDL, c.TCCDLWR))},
		rrdL: whole(c.TRRDL), wtrL: whole(c.TWTRL),
	}
}

// cyclesOf rounds a time up to the clock.
func (t *timing) cyclesOf(at hw.Time) cycles { return cycles((at + t.period - 1) / t.period) }

func (t *timing) timeOf(at cycles) hw.Time { return hw.Time(at) * t.period }

// closed is the open row of a precharged bank.
const closed = ^uint64(0)

// bank keeps its row open until another is wanted.
type bank struct {
	row uint64
	// columnOK and prechargeOK are the earliest times for those commands.
	columnOK, prechargeOK cycles
	group                 *group
}

// group is the banks that share a datapath inside the chip, which makes their commands keep further apart.
type group struct {
	banks      uint64 // a bit for each
	rank       int
	activateOK cycles
	columnOK   [2]cycles // by direction
}

// rank is the banks that share the limits on activates, and refresh together.
type rank struct {
	activates  [4]cycles // a ring of the last four
	oldest     uint8
	activateOK cycles
	readOK     cycles // after write data
}

// activate notes an activate at the given time.
func (r *rank) activate(at cycles, t *timing) {
	r.activates[r.oldest%4] = at + t.faw
	r.oldest++
	r.activateOK = max(at+t.rrd, r.activates[r.oldest%4])
}
