package rack

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// store holds the pairs of a server that differ from the prefill, so ten billion
// keys cost nothing until they are written. Before a NIC it is the layer that
// keeps versions and request ids, and the bytes are the NIC's.
type store struct {
	items scheme.Table[item]
	// requests holds the id of each client slot's latest write.
	requests map[int32]uint32
}

type item struct {
	version uint64
	write   uint32
	size    int32 // -1 if absent
	// odd holds the bytes only if they are not the ones that the write sent,
	// which can be made again.
	odd *[]byte
}

// item returns what a server holds of a key, without adding it.
func (r *tor) item(server scheme.Node, p *scheme.Packet) item {
	if it := r.servers[server].items.Get(p.Key); it != nil {
		return *it
	}
	if pair := r.traffic.pair(p.Key); pair.Stored && server == p.Home {
		return item{size: int32(pair.ValueSize)}
	}
	return item{size: -1}
}

func (r *tor) setItem(server scheme.Node, key uint64, it item) {
	items := &r.servers[server].items
	stored := items.Get(key)
	if stored == nil {
		stored = new(item)
		items.Put(key, stored)
	}
	*stored = it
}

func (it *item) into(p *scheme.Packet) {
	v := &p.Value
	p.Version, *scheme.Origin(v), v.Absent = it.version, it.write, it.size < 0
	if it.odd != nil {
		v.Bytes = append(v.Bytes[:0], *it.odd...)
	} else {
		v.Bytes = workload.AppendValue(v.Bytes[:0], p.Key, it.write, max(int(it.size), 0))
	}
}

// isServer ends the run if a scheme asks for the store of a node that has none.
func (r *tor) isServer(n scheme.Node) bool {
	if n < 0 || int(n) >= len(r.servers) {
		r.misuse("asked for the store of node %d, but only a server has one", n)
		return false
	}
	r.conduct.actsFor(n, "used the store of")
	return true
}

// Read implements scheme.Host.
func (r *tor) Read(server scheme.Node, p *scheme.Packet) {
	if !r.isServer(server) {
		return
	}
	it := r.item(server, p)
	if nic := r.servers[server].nic; nic != nil {
		p.Version, *scheme.Origin(&p.Value) = it.version, it.write
		nic.get(r.own(p))
		return
	}
	it.into(p)
}

// Write implements scheme.Host.
func (r *tor) Write(server scheme.Node, p *scheme.Packet) {
	if !r.isServer(server) {
		return
	}
	v := &p.Value
	it := item{version: p.Version, write: *scheme.Origin(v), size: int32(len(v.Bytes))}
	if v.Absent {
		it.size = -1
	}
	if nic := r.servers[server].nic; nic != nil {
		nic.put(r.own(p))
	} else if !intact(p.Key, v) {
		it.odd = new(slices.Clone(v.Bytes))
	}
	r.setItem(server, p.Key, it)
}

// intact reports whether a value's bytes are those that its write sent.
func intact(key uint64, v *scheme.Value) bool {
	return workload.IsValue(v.Bytes, key, *scheme.Origin(v))
}

// Prefill implements scheme.Host.
func (r *tor) Prefill(p *scheme.Packet) {
	if r.load != nil {
		r.misuse("called Prefill during the run, but that is only for a warm start; get the value from a server, or with Fetch")
	}
	it := r.item(p.Home, p)
	it.into(p)
}

// Sizes implements scheme.Host.
func (r *tor) Sizes(key uint64) (keySize, valueSize int) {
	home := r.Home(key)
	return r.traffic.pair(key).KeySize, max(int(r.item(home, &scheme.Packet{Key: key, Home: home}).size), 0)
}

// Version implements scheme.Host.
func (r *tor) Version(server scheme.Node, key uint64) uint64 {
	if !r.isServer(server) {
		return 0
	}
	if it := r.servers[server].items.Get(key); it != nil {
		return it.version
	}
	return 0
}

// SetVersion implements scheme.Host.
func (r *tor) SetVersion(server scheme.Node, key, version uint64) {
	if !r.isServer(server) {
		return
	}
	it := r.item(server, &scheme.Packet{Key: key, Home: r.Home(key)})
	it.version = version
	r.setItem(server, key, it)
}

// Novelty implements scheme.Host.
func (r *tor) Novelty(server scheme.Node, p *scheme.Packet) scheme.Novelty {
	if server == scheme.Switch {
		return r.noveltyInSwitch(p)
	}
	if !r.isServer(server) {
		return scheme.Obsolete
	}
	n, id := &r.servers[server], scheme.More(p)
	switch last := n.requests[id.Slot]; {
	case r.noRequestIDs || id.Request == 0:
		return scheme.Fresh
	case id.Request == last:
		return scheme.Repeated
	case id.Request < last:
		return scheme.Obsolete
	}
	if n.requests == nil {
		n.requests = map[int32]uint32{}
	}
	n.requests[id.Slot] = id.Request
	return scheme.Fresh
}

// stamp is a client slot's latest write, as the switch saw it.
type stamp struct {
	request uint32
	version uint64
}

func (r *tor) noveltyInSwitch(p *scheme.Packet) scheme.Novelty {
	id := scheme.More(p)
	switch last := r.stamps[id.Slot]; {
	case r.noRequestIDs || id.Request == 0:
		return scheme.Fresh
	case id.Request == last.request:
		p.Version = last.version
		return scheme.Repeated
	case id.Request < last.request:
		return scheme.Obsolete
	}
	if r.stamps == nil {
		r.stamps = map[int32]stamp{}
	}
	r.stamps[id.Slot] = stamp{id.Request, p.Version}
	return scheme.Fresh
}
