package switchkv

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// The paper only sketches failures (section 3.3). Its leases are what keeps them
// safe: nobody has to reach a dead node, only to wait until its leases have ended.

// Failed implements scheme.Recoverer. The controller removes all of a dead cache node's rules in
// one update, and tells the back ends to let its leases run out. A dead back end's leases just end.
func (r *rack) Failed(n scheme.Node) {
	if n != scheme.Cache {
		return
	}
	r.cacheDown = true
	r.cache.wipe()
}

// Restart implements scheme.Recoverer.
func (r *rack) Restart(n scheme.Node) {
	switch n {
	case scheme.Switch: // until its rule is back, a key's GETs go home, which is safe
		r.rules = scheme.Table[int]{}
		r.cache.reinstall()
	case scheme.Cache:
		r.cacheDown = false
		r.cache.wipe()
	default:
		r.backends[n].restart()
	}
}

// wipe loses the cache node's state, and its rules. With the floors gone,
// a fill that was sent before now may be older than an acknowledged update.
func (c *cache) wipe() {
	for range c.victims {
		c.host.Evicted()
	}
	c.entries, c.floors, c.admission = scheme.Table[entry]{}, map[uint64]floor{}, admission{segmentStart: c.host.Now()}
	c.life++
	if !c.literal.earlyRestart {
		c.leastExpiry = c.host.Now() + c.host.Period(c.Lease)
	}
	c.host.Program(func() { c.rules = scheme.Table[int]{} })
}

// restart keeps only the store. The back end no longer knows which keys are cached,
// nor whether the cache has their last writes, so it serves nothing for one term.
func (b *backend) restart() {
	for _, l := range b.cached.All {
		for l.held.Len() > 0 {
			b.host.Free(l.held.Pop().p)
		}
	}
	b.cached = scheme.Table[lease]{}
	if !b.literal.earlyRestart {
		b.quietUntil = b.host.Now() + b.host.Period(b.Lease)
	}
}
