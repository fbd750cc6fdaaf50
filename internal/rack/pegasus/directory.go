package pegasus

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// epochShift puts the count of restarts in a version's high bits.
const epochShift = 48

// directory is the switch's state (Figures 4 and 5).
type directory struct {
	entries scheme.Table[entry] // by hash
	// order is the entries by their index in the register arrays.
	order []*entry
	// version stamps every write, of replicated keys and others, and is never reset.
	version uint64
	// writes holds each client slot's latest write, so that a repeat gets the same version.
	writes  []stamped
	epoch   uint16
	stopped bool
	matches *int64
}

type stamped struct {
	request uint32
	version uint64
}

// entry is a replicated key.
type entry struct {
	state      state
	generation uint64
	current    uint64
	// set is the servers known to hold at least the current version; member is the same as a bitmap.
	set    []scheme.Node
	member []bool
	// replicas is R, the number of servers that a write goes to.
	replicas      int
	reads, writes int64
	// least, turn and probe belong to the selector.
	least       scheme.Node
	turn, probe int
	// next is the entry's own count of versions, in the literal reading.
	next uint64

	job
}

type state uint8

const (
	// opening sends all to the home, and follows only its versions, until every server knows of the key.
	opening state = iota
	open
	// closing sends writes to the home, while the newest copy is brought there.
	closing
)

func (r *rack) hash(key uint64) uint64 { return scheme.Hash(key, r.HashBits) }

// enter puts an entry in the directory, with its home as its only replica.
func (r *rack) enter(e *entry) {
	e.member = make([]bool, r.host.Servers())
	r.shrink(e, e.home)
	r.entries.Put(r.hash(e.key), e)
	r.order = append(r.order, e)
}

func (r *rack) leave(e *entry) {
	if r.entries.Get(r.hash(e.key)) == e {
		r.entries.Delete(r.hash(e.key))
		r.order = slices.DeleteFunc(r.order, func(other *entry) bool { return other == e })
	}
}

func (r *rack) Switch(p *scheme.Packet) {
	switch {
	case p.From == scheme.Client:
		r.request(p)
		return
	case p.Kind == joined:
		r.reply(p)
		r.host.Free(p)
		return
	case p.Reply:
		r.reply(p)
		r.selector.replied(p)
	case p.Kind == forwarded:
		r.selector.sent(p.To)
	}
	r.host.Forward(p)
}

// request is Algorithm 1.
func (r *rack) request(p *scheme.Packet) {
	e := r.entries.Get(r.hash(p.Key))
	if r.stopped || p.Op == scheme.Put && !r.stamp(p, e) {
		r.host.Free(p)
		return
	}
	if e != nil {
		*r.matches++
		p.Tag = e.generation
		if p.Op == scheme.Put {
			e.writes++
		} else {
			e.reads++
		}
		switch {
		case p.Op == scheme.Get && e.state != opening:
			p.To = r.selector.reader(e)
		case e.state == open:
			writers := r.selector.writers(e.replicas)
			for _, to := range writers[1:] {
				twin := r.host.Clone(p)
				twin.To, scheme.More(twin).Twin = to, true
				r.selector.sent(to)
				r.host.Forward(twin)
			}
			p.To = writers[0]
		}
	}
	r.selector.sent(p.To)
	r.host.Forward(p)
}

// stamp gives a write its version, or returns false if the write must not go on:
// its client has moved on, or it may have had a version before the switch restarted.
func (r *rack) stamp(p *scheme.Packet, e *entry) bool {
	id := scheme.More(p)
	if id.Epoch != r.epoch && !r.literal.noEpoch {
		return false
	}
	slot := int(id.Slot >> 1)
	for len(r.writes) <= slot {
		r.writes = append(r.writes, stamped{})
	}
	last := &r.writes[slot]
	if id.Request > last.request || r.literal.restamp {
		r.version++
		*last = stamped{id.Request, r.version}
		if e != nil && r.literal.versionReset {
			e.next++
			last.version = e.next
		}
		if id.Stamp != 0 { // from the rack before this one in a chain
			last.version = id.Stamp
		}
	}
	p.Version, id.Stamp = last.version, last.version
	return id.Request == last.request
}

// reply is Algorithm 2. A reply counts only if its server knows the very key as
// replicated, and in this generation.
func (r *rack) reply(p *scheme.Packet) {
	e := r.entries.Get(r.hash(p.Key))
	switch {
	case e == nil:
	case r.literal.hashOnly && p.Key != e.key, r.literal.openAtOnce && p.Tag != 0:
		r.follow(e, p.From, p.Version)
	case p.Tag == e.generation && (e.state != opening || p.From == e.home):
		r.follow(e, p.From, p.Version)
	}
}

func (r *rack) follow(e *entry, from scheme.Node, version uint64) {
	if version > e.current {
		e.current = version
		r.shrink(e, from)
	} else if version == e.current {
		r.join(e, from)
	}
}

func (r *rack) shrink(e *entry, to scheme.Node) {
	for _, s := range e.set {
		e.member[s] = false
	}
	e.set, e.member[to], e.least = append(e.set[:0], to), true, to
}

func (r *rack) join(e *entry, s scheme.Node) {
	if len(e.set) < len(e.member) && (!e.member[s] || r.literal.replicaList) {
		e.set, e.member[s] = append(e.set, s), true
		r.selector.compare(&e.least, s)
	}
}
