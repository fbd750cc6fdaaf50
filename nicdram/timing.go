package nicdram

import "github.com/kvdsim/kvdsim/hw"

// timing is the DRAM's timing parameters, each rounded up to whole clock cycles.
type timing struct {
	burst                                hw.Time    // one line on the bus
	toData                               [2]hw.Time // by direction
	rcd, rp, ras, rrd, faw, wr, wtr, rtp hw.Time
	rtrs, refi, rfc                      hw.Time
}

// The directions of an access.
const (
	reading = iota
	writing
)

func newTiming(c *Config) timing {
	cycle := c.Clock.Period().Time()
	whole := func(t hw.Time) hw.Time { return (t + cycle - 1) / cycle * cycle }
	return timing{
		burst:  hw.Time(hw.LineSize/(2*c.BusWidth)) * cycle,
		toData: [2]hw.Time{reading: whole(c.TCL), writing: whole(c.TCWL)},
		rcd:    whole(c.TRCD), rp: whole(c.TRP), ras: whole(c.TRAS), rrd: whole(c.TRRD), faw: whole(c.TFAW),
		wr: whole(c.TWR), wtr: whole(c.TWTR), rtp: whole(c.TRTP),
		rtrs: whole(c.TRTRS), refi: whole(c.TREFI), rfc: whole(c.TRFC),
	}
}

// closed is the open row of a precharged bank.
const closed = ^uint64(0)

// bank keeps its row open until another is wanted.
type bank struct {
	row uint64
	// columnOK and prechargeOK are the earliest times for those commands.
	columnOK, prechargeOK hw.Time
}

// rank is the banks that share the limits on activates, and refresh together.
type rank struct {
	activates  [4]hw.Time // a ring of the last four
	oldest     uint8
	activateOK hw.Time
	readOK     hw.Time // after write data
	refreshDue hw.Time
}

// activate notes an activate at the given time.
func (r *rank) activate(at hw.Time, t *timing) {
	r.activates[r.oldest%4] = at + t.faw
	r.oldest++
	r.activateOK = max(at+t.rrd, r.activates[r.oldest%4])
}
