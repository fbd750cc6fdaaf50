package pegasus

import (
	"cmp"
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// controller keeps the hottest keys in the directory (section 6.5).
type controller struct {
	*rack
	// jobs is every key from its addition until all servers have forgotten it.
	jobs []*entry
	// byHash finds them; of two keys with one hash only the first is replicated.
	byHash      scheme.Table[entry]
	generations uint64
	reported    []scheme.Item
	// placed counts the entries that have a line of the directory, and unplaced is those that wait for one.
	placed   int
	unplaced []*entry
}

// job is the controller's part of an entry.
type job struct {
	key  uint64
	home scheme.Node
	// step is the kind of message that is being sent, until every server in waiting has answered.
	step    uint8
	waiting []bool
	left    int
	// retiring is true from the decision to remove the key.
	retiring bool
	placed   bool
	// load is the key's requests in the last period.
	load float64
	// newest is the best answer to collect.
	newest        scheme.Value
	newestVersion uint64
}

// idle is the step of a job that waits for no server.
const idle = query

func newController(r *rack) *controller {
	c := &controller{rack: r}
	// Servers report at the end of each period; decide once their reports are in.
	r.host.After(r.host.Patience()/2, func() { r.host.Every(r.Period, c.decide) })
	return c
}

func (c *controller) enlist(key uint64) *entry {
	c.generations++
	e := &entry{generation: c.generations, replicas: 1, job: job{key: key, home: c.host.Home(key)}}
	c.jobs = append(c.jobs, e)
	c.byHash.Put(c.hash(key), e)
	return e
}

// decide reads the switch's counters, and swaps in the reported keys that are clearly hotter.
func (c *controller) decide() {
	var kept []*entry
	for _, e := range c.jobs {
		if !e.retiring {
			kept = append(kept, e)
			c.measure(e)
		}
	}
	room := c.host.Capacity() - len(kept)
	kept = slices.DeleteFunc(kept, func(e *entry) bool { return e.state != open || e.step != idle })
	slices.SortStableFunc(kept, func(a, b *entry) int { return cmp.Compare(a.load, b.load) })
	slices.SortStableFunc(c.reported, hottestFirst)
	for _, hot := range c.reported {
		switch {
		case c.stopped || c.byHash.Get(c.hash(hot.Key)) != nil:
			continue
		case room > 0:
			room--
		case len(kept) > 0 && hot.Load > c.Hysteresis*kept[0].load:
			c.remove(kept[0])
			kept = kept[1:]
		default:
			continue
		}
		c.add(hot)
	}
	c.reported = c.reported[:0]
}

// measure sets a key's R, and spreads it if writes have not.
func (c *controller) measure(e *entry) {
	// A key that was added in this period has not been counted for all of it.
	e.load = max(float64(e.reads+e.writes), e.load/2)
	if e.reads+e.writes > 0 {
		e.replicas = c.replicasFor(float64(e.reads), float64(e.writes))
	}
	if e.writes == 0 && e.reads > 0 && e.state == open {
		c.spread(e)
	}
	e.reads, e.writes = 0, 0
}

// spread has a replica copy its key to as many servers as a write would reach.
func (c *controller) spread(e *entry) {
	var targets []scheme.Item
	for _, to := range c.selector.others(e, e.replicas-len(e.set)) {
		targets = append(targets, scheme.Item{Key: uint64(to)})
	}
	if len(targets) > 0 && !c.literal.noPush {
		p := c.host.Message(spread, e.key)
		p.Op, p.Tag, scheme.More(p).Items = scheme.Get, e.generation, targets
		c.host.Send(scheme.Controller, e.set[0], p)
	}
}

func (c *controller) add(hot scheme.Item) {
	e := c.enlist(hot.Key)
	e.load = 2 * hot.Load
	c.unplaced = append(c.unplaced, e)
	c.place()
}

// place gives the free lines of the directory to the keys that wait for them.
func (c *controller) place() {
	for len(c.unplaced) > 0 && c.placed < c.host.Capacity() {
		e := c.unplaced[0]
		c.unplaced, e.placed = c.unplaced[1:], true
		c.placed++
		c.install(e)
	}
}

func (c *controller) install(e *entry) {
	c.host.Program(func() {
		if e.retiring { // the switch failed meanwhile
			return
		}
		c.enter(e)
		c.host.Added()
		if c.literal.openAtOnce {
			e.state = open
		}
		c.begin(e, announce)
	})
}

func (c *controller) remove(e *entry) {
	e.retiring = true
	c.host.Program(func() {
		e.state = closing
		if e.step == idle {
			c.begin(e, collect)
		}
	})
}

// begin sends a step's message to the servers that it concerns.
func (c *controller) begin(e *entry, step uint8) {
	e.step, e.left, e.waiting = step, 0, make([]bool, c.host.Servers())
	for s := range e.waiting {
		if step != bringHome || scheme.Node(s) == e.home {
			e.waiting[s] = true
			e.left++
		}
	}
	c.insist(e, step)
}

// insist repeats a step until all have answered.
func (c *controller) insist(e *entry, step uint8) {
	if e.step != step || e.left == 0 {
		return
	}
	for s, waiting := range e.waiting {
		if waiting {
			p := c.host.Message(step, e.key)
			p.Tag = e.generation
			if step == bringHome {
				p.Op, p.Version = scheme.Put, e.newestVersion
				p.Value.Set(&e.newest)
			}
			c.host.Send(scheme.Controller, scheme.Node(s), p)
		}
	}
	c.host.After(c.host.Patience(), func() { c.insist(e, step) })
}

func (c *controller) receive(p *scheme.Packet) {
	defer c.host.Free(p)
	if p.Kind == report {
		c.reported = append(c.reported, scheme.More(p).Items...)
		return
	}
	e := c.byHash.Get(c.hash(p.Key))
	if e == nil || p.Tag != e.generation || p.Kind != e.step || !e.waiting[p.From] {
		return
	}
	switch {
	case p.Kind == announce && p.From == e.home && !c.literal.openAtOnce && !c.literal.versionReset:
		// This is the probe: every later version at the home is in a reply that the directory heeds.
		e.current = max(e.current, p.Version)
	case p.Kind == collect && p.Version > e.newestVersion:
		e.newestVersion = p.Version
		e.newest.Set(&p.Value)
	}
	e.waiting[p.From] = false
	e.left--
	if e.left == 0 {
		c.advance(e)
	}
}

func (c *controller) advance(e *entry) {
	switch e.step {
	case announce:
		e.step, e.state = idle, open
		e.replicas = c.replicasFor(float64(e.reads), float64(e.writes))
		c.spread(e)
	case collect:
		c.begin(e, bringHome)
	case bringHome:
		c.host.Program(func() {
			c.leave(e)
			if e.member != nil { // it has been in the directory
				c.host.Evicted()
			}
			if e.placed {
				c.placed--
				c.place()
			}
			c.begin(e, forget)
		})
	case forget:
		c.byHash.Delete(c.hash(e.key))
		c.jobs = slices.DeleteFunc(c.jobs, func(other *entry) bool { return other == e })
		c.stopped = c.stopped && len(c.jobs) > 0
	}
}

// recover removes every key, since nothing says any more where its newest copy is.
func (c *controller) recover() {
	c.unplaced = nil
	for _, e := range c.jobs {
		e.retiring, e.state = true, closing
		if e.step == idle || e.step == announce {
			c.begin(e, collect)
		}
	}
	c.stopped = len(c.jobs) > 0
}
