package tune

import (
	"context"
	"iter"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// pilot times a race's accesses at one ratio, with the NIC's limit of operations in flight.
type pilot struct {
	ratio float64
	lapTime
	next func() (lapTime, error, bool)
	stop func()
}

// lapTime is when the last of some accesses was issued, and when all were done. Much
// may lie between, since operations pile up at the slower memory while the other serves on.
type lapTime struct{ issued, done hw.Time }

// roundsToSettle is the accesses for each player after which a time no longer shows only the start.
const roundsToSettle = 4

// playersOf returns how many operations can be at the memories at once. Those of one slot of a station go one after another.
func playersOf(c *server.Config) int {
	return min(c.InFlight(), c.KVProc.Pipelines*c.KVProc.StationSlots, pilotAccesses/8)
}

// newPilot returns a pilot that has not started. The caller must stop it.
func newPilot(ctx context.Context, r *race, ratio float64) *pilot {
	p := &pilot{ratio: ratio}
	p.next, p.stop = iter.Pull2(func(yield func(lapTime, error) bool) {
		play := &replay{left: r.timed, total: len(r.timed), laps: r.laps, open: make([]int, len(r.laps)+1)}
		play.report = func(t lapTime) bool { return yield(t, nil) }
		if err := play.run(ctx, r, ratio); !play.dropped {
			yield(lapTime{issued: play.end}, err)
		}
	})
	return p
}

// goOn runs the next lap, or after the last one the rest.
func (p *pilot) goOn() (err error) {
	p.lapTime, err, _ = p.next()
	return err
}

// replay is the run of one pilot.
type replay struct {
	d      *hw.Domain
	memory *feed.Feeder
	left   []Access
	total  int
	whole  bool
	end    hw.Time
	data   [slab.Largest]byte

	// report is told the times of each lap when that is done, and says whether to go on.
	// open counts each lap's operations under way, and issued has the times of those that are all issued.
	laps    []int
	lap     int
	open    []int
	issued  []hw.Time
	report  func(lapTime) bool
	dropped bool
}

func (p *replay) run(ctx context.Context, r *race, ratio float64) error {
	c := r.config
	tags, err := warm(c, ratio, false, r.history, writeShare(r.timed))
	if err != nil {
		return err
	}
	defer tags.Free()
	k := hw.NewKernel()
	p.d = k.NewDomain("Pilot", hw.Timing{Resolution: c.Timing().Resolution, Lookahead: hw.Second})
	link, err := c.NewLink(p.d, forgetful{}, "pilot")
	if err != nil {
		return err
	}
	dispatcher, err := c.NewDispatcher(p.d, tags, link, forgetful{})
	if err != nil {
		return err
	}
	defer dispatcher.Free()

	p.memory = feed.New(dispatcher)
	players := make([]player, playersOf(c))
	// The drain is left out of the time, unless the sample is too short to have anything else.
	p.whole = len(p.left) < roundsToSettle*len(players)
	for i := range players {
		players[i].replay = p
		p.d.At(0, &players[i])
	}
	if err = k.Run(ctx); err == nil && len(p.left) > 0 && !p.dropped {
		err = k.Stuck()
	}
	return err
}

// take returns the accesses of the next operation, and its lap.
func (p *replay) take() (own []Access, lap int) {
	n := 1
	for n < len(p.left) && p.left[n]&follows != 0 {
		n++
	}
	own, p.left, lap = p.left[:n], p.left[n:], len(p.issued)
	p.open[lap]++
	for len(p.issued) < len(p.laps) && p.total-len(p.left) >= p.laps[len(p.issued)] {
		p.issued = append(p.issued, p.d.Now())
	}
	return own, lap
}

// finish ends an operation, and with it any laps.
func (p *replay) finish(lap int) {
	p.open[lap]--
	for ; p.lap < len(p.issued) && p.open[p.lap] == 0 && !p.dropped; p.lap++ {
		if p.dropped = !p.report(lapTime{p.issued[p.lap], p.d.Now()}); p.dropped {
			p.d.Kernel().Stop()
		}
	}
}

// player makes the accesses of one operation after another.
type player struct {
	*replay
	own     []Access
	busy    bool
	ownLap  int
	request hw.Request
}

func (p *player) Fire() {
	if len(p.left) > 0 || p.whole {
		p.end = p.d.Now()
	}
	if len(p.own) == 0 {
		if p.busy {
			p.finish(p.ownLap)
		}
		if p.busy = len(p.left) > 0; !p.busy {
			return
		}
		p.own, p.ownLap = p.take()
	}
	a := p.own[0]
	p.own = p.own[1:]
	p.request = hw.Request{Addr: a.addr(), Data: p.data[:a.size()], Write: a.write(), Done: p}
	p.memory.Submit(&p.request)
}

// forgetful is host memory whose contents don't matter.
type forgetful struct{}

func (forgetful) Read(uint64, []byte)  {}
func (forgetful) Write(uint64, []byte) {}
