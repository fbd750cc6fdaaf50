package tune

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/slab"
)

// pilotAccesses is how many accesses time one candidate.
const pilotAccesses = 16384

// DispatchRatio returns the ratio at which the timed DRAM and link serve
// the end of one NIC's sample fastest, with the cache warmed by the rest. It
// tries a coarse grid, and then twice halves the step around the best.
func DispatchRatio(ctx context.Context, c *server.Config, dense bool, sample []Access) (float64, error) {
	if c.NICDRAM.Size < hw.LineSize || len(sample) == 0 {
		return 0, nil
	}
	history, timed := splitSample(c, sample)
	times := map[float64]hw.Time{}
	// One cacheable line per way makes the DRAM a plain part of the store, with no misses.
	partition := float64(c.NICDRAM.Ways) / float64(c.Mapping(0).Ways)
	candidates, best := []float64{0, partition, 0.2, 0.4, 0.6, 0.8, 1}, 0.0
	for _, step := range []float64{0.1, 0.05, 0} {
		for _, ratio := range candidates {
			if _, tried := times[ratio]; tried || ratio < 0 || ratio > 1 {
				continue
			}
			var err error
			if times[ratio], err = pilot(ctx, c, ratio, dense, history, timed); err != nil {
				return 0, err
			}
		}
		// Within a pilot's noise the lowest ratio wins, since a miss adds latency.
		fastest := slices.Min(slices.Collect(maps.Values(times)))
		ratios := slices.Sorted(maps.Keys(times))
		best = ratios[slices.IndexFunc(ratios, func(r float64) bool { return times[r] <= fastest+fastest/200 })]
		candidates = []float64{math.Round((best-step)*20) / 20, math.Round((best+step)*20) / 20}
	}
	return best, nil
}

// splitSample returns the end of a sample, which pilots time, and of the rest what decides
// the state in which that finds the cache. Under a built-in policy that is the accesses to the
// sets that it uses, a few percent. A plug-in may learn from any access, so it gets them all.
func splitSample(c *server.Config, sample []Access) (history, timed []Access) {
	m, start := c.Mapping(0), len(sample)
	var sets mem.Sparse[struct{}]
	for lines := 0; start > 0 && lines < 2*pilotAccesses && len(sample)-start < pilotAccesses; start-- {
		for line := range sample[start-1].lines {
			sets.Make(line % m.Sets)
			lines++
		}
	}
	if c.Parts.Policy != nil {
		return sample[:start], sample[start:]
	}
	// Where every miss replaces the one line of its set, only each line's last read and last write matter.
	lastSuffice := m.PerSet == 1 && c.NICDRAM.Policy != "frequency"
	var seen mem.Sparse[struct{}]
	for _, a := range slices.Backward(sample[:start]) {
		for line := range a.lines {
			if sets.Find(line%m.Sets) == nil {
				continue
			}
			if _, fresh := seen.Make(line<<1 | uint64(a&writes)); fresh || !lastSuffice {
				history = append(history, NewAccess(line*hw.LineSize, hw.LineSize, a.write()))
			}
		}
	}
	slices.Reverse(history)
	return history, sample[start:]
}

// pilot returns how long the timed accesses take, at the NIC's limit of operations in flight.
func pilot(ctx context.Context, c *server.Config, ratio float64, dense bool, history, timed []Access) (hw.Time, error) {
	tags, err := warm(c, ratio, dense, history, writeShare(timed))
	if err != nil {
		return 0, err
	}
	defer tags.Free()
	k := hw.NewKernel()
	d := k.NewDomain("Pilot", hw.Timing{Resolution: c.Timing().Resolution, Lookahead: hw.Second})
	link, err := c.NewLink(d, forgetful{}, "pilot")
	if err != nil {
		return 0, err
	}
	dispatcher, err := c.NewDispatcher(d, tags, link, forgetful{})
	if err != nil {
		return 0, err
	}
	defer dispatcher.Free()

	p := &replay{d: d, memory: feed.New(dispatcher), left: timed}
	players := make([]player, min(c.InFlight(), pilotAccesses/8))
	// The drain is left out of the time, unless the sample is too short to have anything else.
	p.whole = len(p.left) < 4*len(players)
	for i := range players {
		players[i].replay = p
		d.At(0, &players[i])
	}
	if err = k.Run(ctx); err == nil && len(p.left) > 0 {
		err = k.Stuck()
	}
	return p.end, err
}

// forgetful is host memory whose contents don't matter.
type forgetful struct{}

func (forgetful) Read(uint64, []byte)  {}
func (forgetful) Write(uint64, []byte) {}

type replay struct {
	d      *hw.Domain
	memory *feed.Feeder
	left   []Access
	whole  bool
	end    hw.Time
	data   [slab.Largest]byte
}

// player makes the accesses of one operation after another.
type player struct {
	*replay
	own     []Access
	request hw.Request
}

func (p *player) Fire() {
	if len(p.left) > 0 || p.whole {
		p.end = p.d.Now()
	}
	if len(p.own) == 0 {
		if len(p.left) == 0 {
			return
		}
		n := 1
		for n < len(p.left) && p.left[n]&follows != 0 {
			n++
		}
		p.own, p.left = p.left[:n], p.left[n:]
	}
	a := p.own[0]
	p.own = p.own[1:]
	p.request = hw.Request{Addr: a.addr(), Data: p.data[:a.size()], Write: a.write(), Done: p}
	p.memory.Submit(&p.request)
}
