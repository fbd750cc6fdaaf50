package switchkv

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// cache is the cache node: the query path, and its side of the consistency protocol.
type cache struct {
	*rack
	entries scheme.Table[entry]
	// floors remembers, for one lease term, what a fill of an absent key must be newer than.
	floors map[uint64]floor
	admission
	misses *int64
	// life counts the node's failures. A fill whose lease ends before leastExpiry was sent in an earlier life.
	life        int
	leastExpiry hw.Time
}

type entry struct {
	key     uint64
	expiry  hw.Time
	queries uint32 // in this segment
	state   state
	value   scheme.Value

	version, fill uint64
	load          float64
	// measured is false until the end of the entry's first segment.
	measured bool
	// arrived is when the first fill came; refetched when the cache last asked for another.
	arrived, refetched hw.Time
}

type state uint8

const (
	candidate state = iota // waits for its rule
	installed
	gone
)

type floor struct {
	version, fill uint64
	until         hw.Time
}

func newCache(r *rack) *cache {
	c := &cache{rack: r, floors: map[uint64]floor{}, misses: r.host.Counter("cache_node_misses")}
	r.host.Every(r.ReportPeriod, c.endSegment)
	return c
}

// name returns what the cache files a key under.
func (c *cache) name(key uint64) uint64 {
	if c.literal.hashOnly {
		return c.mac(key)
	}
	return key
}

func (c *cache) receive(p *scheme.Packet) {
	e := c.entries.Get(c.name(p.Key))
	switch p.Kind {
	case query:
		c.get(p, e)
		return
	case report:
		c.consider(scheme.More(p).Items)
	case fill:
		c.takeFill(p, e)
	case update:
		c.takeUpdate(p, e)
	case grant:
		c.takeGrant(p)
	}
	c.host.Free(p)
}

func (c *cache) get(p *scheme.Packet, e *entry) {
	now := c.host.Now()
	if e != nil && e.state == installed {
		e.queries++
		if now < e.expiry {
			p.Value.Set(&e.value)
			p.Answer(scheme.Cache)
			c.host.Send(scheme.Cache, scheme.Client, p)
			return
		}
		if now > e.refetched+c.host.Patience() {
			e.refetched = now
			c.fetch(e.key, e.load)
		}
	}
	*c.misses++
	p.Kind = missed
	if c.path == LookAside {
		c.host.Send(scheme.Cache, scheme.Client, p)
	} else {
		c.host.Send(scheme.Cache, p.Home, p)
	}
}

func (c *cache) fetch(key uint64, load float64) {
	p := c.host.Message(fetch, key)
	p.Op, scheme.More(p).Load = scheme.Get, int64(load+0.5)
	c.host.Send(scheme.Cache, p.Home, p)
}

// expiryOf returns the end of the lease that a packet grants.
func (c *cache) expiryOf(p *scheme.Packet) hw.Time {
	if c.literal.lateGrant {
		return c.host.Now() + c.host.Period(c.Lease)
	}
	return scheme.More(p).Expiry
}

func (c *cache) takeFill(p *scheme.Packet, e *entry) {
	if e == nil {
		floor := c.floors[p.Key]
		if p.Tag <= floor.fill || p.Version < floor.version && !c.literal.fillRace || c.expiryOf(p) <= max(c.host.Now(), c.leastExpiry) {
			c.refuse(p.Key, p.Tag, 0)
			return
		}
		c.propose(c.add(p))
		return
	}
	if p.Tag > e.fill {
		e.fill, e.expiry = p.Tag, c.expiryOf(p)
		if p.Version >= e.version || c.literal.fillRace {
			e.version = p.Version
			e.value.Set(&p.Value)
		}
	}
}

func (c *cache) add(fill *scheme.Packet) *entry {
	e := &entry{
		key: fill.Key, version: fill.Version, fill: fill.Tag, expiry: c.expiryOf(fill),
		load: float64(scheme.More(fill).Load), arrived: c.host.Now(),
	}
	e.value.Set(&fill.Value)
	c.entries.Put(c.name(e.key), e)
	return e
}

// takeUpdate keeps a deleted key as an absent value, which is its tombstone.
func (c *cache) takeUpdate(p *scheme.Packet, e *entry) {
	if e == nil {
		c.raiseFloor(p.Key, 0, p.Version)
	} else if p.Version > e.version || c.literal.updateOrder {
		e.version = p.Version
		e.value.Set(&p.Value)
	}
	ack := c.host.Message(updated, p.Key)
	ack.Version = p.Version
	c.host.Send(scheme.Cache, p.Home, ack)
}

// takeGrant renews the fills that the cache holds, and disowns those of keys
// that it lacks, which mends a lost fill or a lost notice.
func (c *cache) takeGrant(p *scheme.Packet) {
	for _, item := range scheme.More(p).Items {
		switch e := c.entries.Get(c.name(item.Key)); {
		case e == nil:
			c.refuse(item.Key, item.Tag, 0)
		case e.fill == item.Tag && e.version >= item.Version:
			e.expiry = max(e.expiry, c.expiryOf(p))
		}
	}
}

// remove stops serving a key, and only then tells its back end.
func (c *cache) remove(e *entry) {
	e.state = gone
	c.entries.Delete(c.name(e.key))
	c.refuse(e.key, e.fill, e.version)
}

// refuse promises never to serve a fill.
func (c *cache) refuse(key, fill, version uint64) {
	c.raiseFloor(key, fill, version)
	p := c.host.Message(unwanted, key)
	p.Tag = fill
	c.host.Send(scheme.Cache, p.Home, p)
}

// raiseFloor holds for one term, by when every fill now on its way has expired.
func (c *cache) raiseFloor(key, fill, version uint64) {
	old := c.floors[key]
	c.floors[key] = floor{version: max(old.version, version), fill: max(old.fill, fill), until: c.host.Now() + c.host.Period(c.Lease)}
}
