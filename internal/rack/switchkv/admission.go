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
	// debts holds the rules of evicted keys, which wait for their deletion. Meanwhile those keys' GETs miss.
	debts reuse.Queue[debt]
	// segmentStart is when the entries' counts were last cleared.
	segmentStart hw.Time
	// updating is true while the switch works on a rule.
	updating bool
	// installedLast says that the latest update was an installation.
	installedLast bool
}

type debt struct {
	key   uint64
	since hw.Time
}

// mostCandidates bounds the fills that the cache keeps while the switch is behind.
const mostCandidates = 1024

func (c *cache) preload(fill *scheme.Packet) bool {
	if c.entries.Get(c.name(fill.Key)) != nil {
		return false
	}
	e := c.add(fill)
	e.state = installed
	c.victims = append(c.victims, e)
	c.addRule(e.key)
	return true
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

// updateRules starts the next rule update. Installations go first, until the spare
// rules are used up. A deletion that has waited its longest takes turns with them, so under
// lasting change keys come in steadily at half the switch's rate, and the buffer grows no further.
func (c *cache) updateRules() {
	for !c.updating {
		delay := c.host.Period(c.MaxDeleteDelay)
		noSpare := delay == 0 || c.path != ByRule || len(c.victims)+c.debts.Len()+c.host.Servers()+1 >= c.Rules
		switch {
		case c.debts.Len() > 0 && (len(c.candidates) == 0 || noSpare || c.installedLast && c.host.Now() >= c.debts.Front().since+delay):
			key := c.debts.Pop().key
			c.installedLast = false
			c.program(func() { c.dropRule(key) })
		case len(c.candidates) == 0:
			return
		case len(c.victims) >= c.host.Capacity():
			c.makeRoom()
		default:
			c.install()
		}
	}
}

func (c *cache) popCandidate() *entry {
	last := len(c.candidates) - 1
	e := c.candidates[last]
	c.candidates = c.candidates[:last]
	return e
}

func (c *cache) install() {
	e := c.popCandidate()
	e.state, c.installedLast = installed, true
	c.enrol(e)
	c.host.Added()
	c.program(func() { c.addRule(e.key) })
}

// enrol puts an entry among the victims, before those that are as hot.
func (c *cache) enrol(e *entry) {
	at, _ := slices.BinarySearchFunc(c.victims, e, hottestFirst)
	c.victims = slices.Insert(c.victims, at, e)
}

func hottestFirst(a, b *entry) int { return cmp.Compare(b.load, a.load) }

// makeRoom evicts the coldest key for the hottest candidate, or declines that if it is no hotter.
// The naive updater's candidates have no load, and always get in.
func (c *cache) makeRoom() {
	victim := c.popColdest()
	if load := c.candidates[len(c.candidates)-1].load; load > 0 && load <= victim.load {
		c.victims = append(c.victims, victim)
		c.remove(c.popCandidate())
		return
	}
	c.remove(victim)
	c.host.Evicted()
	c.debts.Push(debt{victim.key, c.host.Now()})
}

// popColdest spares a key that has warmed up since the last segment.
func (c *cache) popColdest() *entry {
	for {
		last := len(c.victims) - 1
		e := c.victims[last]
		c.victims = c.victims[:last]
		sofar := c.loadSoFar(e)
		if int(e.queries) <= c.MinCount || sofar <= e.load {
			return e
		}
		e.load = sofar
		c.enrol(e)
	}
}

// loadSoFar returns the least load that this segment gives a key. For one that has not been
// through a segment, it is what the key will reach at its present rate.
func (c *cache) loadSoFar(e *entry) float64 {
	if e.measured {
		return c.Weight * float64(e.queries)
	}
	counted := max(c.host.Now()-max(e.arrived, c.segmentStart), 1)
	return float64(e.queries) * float64(c.host.Period(c.ReportPeriod)) / float64(counted)
}

// program changes a rule through the controller. A cache that sees every GET needs no rules.
func (c *cache) program(apply func()) {
	if c.path != ByRule {
		apply()
		return
	}
	c.updating = true
	c.host.Program(apply)
	life := c.life
	c.host.WhenProgrammable(func() {
		if c.life == life {
			c.updating = false
			c.updateRules()
		}
	})
}

// reinstall makes every key wait for its rule again, after the switch lost them.
func (c *cache) reinstall() {
	if c.path != ByRule {
		return
	}
	c.debts = reuse.Queue[debt]{}
	for _, e := range c.victims {
		c.host.Program(func() { c.addRule(e.key) })
	}
}

// endSegment measures the cached keys as the back ends do theirs, and sets the threshold.
func (c *cache) endSegment() {
	now := c.host.Now()
	c.segmentStart = now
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
