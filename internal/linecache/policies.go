package linecache

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/internal/random"
)

// Choice is the keys that pick a built-in policy.
type Choice struct {
	Name          string
	WriteAllocate bool
	CounterBits   int
}

// New returns the policy, or nil if no built-in one has that name.
func (c Choice) New(s Shape) Policy {
	switch c.Name {
	case "lru":
		return &leastRecent{aroundWrites: !c.WriteAllocate, ways: s.Ways}
	case "random":
		return &anyWay{aroundWrites: !c.WriteAllocate, draws: random.New(s.Seed, "cache policy")}
	case "frequency":
		return &frequent{aroundWrites: !c.WriteAllocate, counterBits: c.CounterBits}
	}
	return nil
}

// leastRecent admits every line, in place of the one that was used longest ago. A way's State is
// its rank in that order. With one way it stores nothing, and is the paper's policy.
type leastRecent struct {
	aroundWrites bool
	ways         int
}

func (p *leastRecent) Bits() (int, int64) { return bits.Len(uint(p.ways - 1)), 0 }

// Hit ages the ways that were no older than this one. Ranks are equal only until each way has been used.
func (p *leastRecent) Hit(set []Way, way int, _ bool) {
	rank := set[way].State
	for i := range set {
		if set[i].State <= rank && int(set[i].State) < len(set)-1 {
			set[i].State++
		}
	}
	set[way].State = 0
}

func (p *leastRecent) Miss(set []Way, _ uint64, write bool) (int, bool) {
	if write && p.aroundWrites {
		return 0, false
	}
	oldest := 0
	for i := range set {
		if set[i].State > set[oldest].State {
			oldest = i
		}
	}
	p.Hit(set, oldest, write)
	return oldest, true
}

// anyWay admits every line, in place of a random one. It stores nothing.
type anyWay struct {
	aroundWrites bool
	draws        random.Stream
}

func (*anyWay) Bits() (int, int64) { return 0, 0 }

func (*anyWay) Hit([]Way, int, bool) {}

func (p *anyWay) Miss(set []Way, _ uint64, write bool) (int, bool) {
	if write && p.aroundWrites {
		return 0, false
	}
	return int(p.draws.Below(uint64(len(set)))), true
}

// frequent keeps the lines that are used most, as Misra and Gries find frequent items (1982). A way's
// State counts its hits. A miss is admitted only in place of a count of 0, and otherwise lowers every count.
type frequent struct {
	aroundWrites bool
	counterBits  int
}

func (p *frequent) Bits() (int, int64) { return p.counterBits, 0 }

func (p *frequent) Hit(set []Way, way int, _ bool) {
	if int(set[way].State) < 1<<p.counterBits-1 {
		set[way].State++
	}
}

func (p *frequent) Miss(set []Way, _ uint64, write bool) (int, bool) {
	if write && p.aroundWrites {
		return 0, false
	}
	for i := range set {
		if set[i].State == 0 {
			set[i].State = 1
			return i, true
		}
	}
	for i := range set {
		set[i].State--
	}
	return 0, false
}
