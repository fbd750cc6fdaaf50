package switchkv

import (
	"cmp"
	"maps"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// admission decides which keys the cache holds, and spends the switch's few rule
// updates on the hottest first (sections 3.2.1 and 3.2.3).
type admission struct {
	threshold float64
	// candidates wait for a rule, the hottest last.
	candidates []*entry
	// victims is the installed entries, the coldest last.
	victims []*entry
	// debts holds, for each rule beyond the cache's size, when it was installed.
	debts reuse.Queue[hw.Time]
	// updating is true while the switch works on a rule.
	updating bool
}

// mostCandidates bounds the fills that the cache keeps while the switch is behind.
const mostCandidates = 1024

func (c *cache) preload(fill *scheme.Packet) {
	if c.entries.Get(c.name(fill.Key)) == nil {
		e := c.add(fill)
		e.state = installed
		c.victims = append(c.victims, e)
		c.addRule(e.key)
	}
}

// consider fetches the reported keys that are hotter than the threshold.
func (c *cache) consider(reported []scheme.Item) {
	for _, item := range reported {
		room := len(c.victims)+len(c.candidates) < c.host.Capacity()
		if (room || item.Load > c.threshold) && c.entries.Get(c.name(item.Key)) == nil {
			c.fetch(item.Key, item.Load)
		}
	}
}

// propose queues a new entry for a rule. Among equals the newest goes first.
func (c *cache) propose(e *entry) {
	if len(c.victims) >= c.host.Capacity() && e.load > 0 && e.load < c.threshold { // hot for its back end, but not for the cache
		c.remove(e)
		return
	}
	at, _ := slices.BinarySearchFunc(c.candidates, e.load, func(other *entry, load float64) int { return cmp.Or(cmp.Compare(other.load, load), -1) })
	c.candidates = slices.Insert(c.candidates, at, e)
	if len(c.candidates) > mostCandidates {
		c.remove(c.candidates[0])
		c.candidates = c.candidates[1:]
	}
	c.updateRules()
}

// updateRules starts the next rule update. Installations go first, until a
// deletion has waited its longest or the spare rules are used up.
func (c *cache) updateRules() {
	for !c.updating {
		full, delay := len(c.victims) >= c.host.Capacity(), c.host.Period(c.MaxDeleteDelay)
		noSpare := delay == 0 || c.path != ByRule || len(c.victims)+c.host.Servers()+1 >= c.Rules
		switch {
		case c.debts.Len() > 0 && (len(c.candidates) == 0 || noSpare || c.host.Now() >= c.debts.Front()+delay):
			c.debts.Pop()
			c.evict()
		case len(c.candidates) == 0:
			return
		case full && noSpare:
			c.evict()
		default:
			if full {
				c.debts.Push(c.host.Now())
			}
			c.install()
		}
	}
}

func (c *cache) install() {
	last := len(c.candidates) - 1
	e := c.candidates[last]
	c.candidates, e.state = c.candidates[:last], installed
	c.enrol(e)
	c.program(func() {
		c.addRule(e.key)
		c.host.Added()
	})
}

// enrol puts an entry among the victims, before those that are as hot.
func (c *cache) enrol(e *entry) {
	at, _ := slices.BinarySearchFunc(c.victims, e, hottestFirst)
	c.victims = slices.Insert(c.victims, at, e)
}

func hottestFirst(a, b *entry) int { return cmp.Compare(b.load, a.load) }

// evict lets go of the coldest key, but spares one that has warmed up since the last segment.
func (c *cache) evict() {
	var e *entry
	for {
		last := len(c.victims) - 1
		e, c.victims = c.victims[last], c.victims[:last]
		sofar := c.Weight * float64(e.queries)
		if sofar <= max(e.load, float64(c.MinCount)) {
			break
		}
		e.load = sofar
		c.enrol(e)
	}
	c.remove(e)
	c.program(func() {
		c.dropRule(e.key)
		c.host.Evicted()
	})
}

// program changes a rule through the controller. A cache that sees every GET needs no rules.
func (c *cache) program(apply func()) {
	if c.path != ByRule {
		apply()
		return
	}
	c.updating = true
	c.host.Program(apply)
	c.host.WhenProgrammable(func() {
		c.updating = false
		c.updateRules()
	})
}

// reinstall makes every key wait for its rule again, after the switch lost them.
func (c *cache) reinstall() {
	if c.path != ByRule {
		return
	}
	for _, e := range c.victims {
		c.host.Program(func() { c.addRule(e.key) })
	}
}

// endSegment measures the cached keys as the back ends do theirs, and sets the threshold.
func (c *cache) endSegment() {
	now := c.host.Now()
	for _, e := range c.entries.All {
		if e.state == installed {
			if !e.measured && e.load == 0 {
				e.load = float64(e.queries)
			}
			e.load = float64(c.Weight*float64(e.queries)) + float64((1-c.Weight)*e.load)
			e.queries, e.measured = 0, true
		}
	}
	slices.SortStableFunc(c.victims, hottestFirst)
	if len(c.victims) > 0 {
		c.threshold = c.victims[int((1-c.Percentile/100)*float64(len(c.victims)-1))].load
	}
	// A candidate that the switch has not got to for so long may have gone cold.
	// Declined, it is counted at its back end again.
	oldest := now - c.host.Period(max(c.ReportPeriod, c.MaxDeleteDelay))
	c.candidates = slices.DeleteFunc(c.candidates, func(e *entry) bool {
		if e.arrived < oldest {
			c.remove(e)
		}
		return e.state == gone
	})
	maps.DeleteFunc(c.floors, func(_ uint64, f floor) bool { return f.until < now })
}
