// Package pegasus is the scheme of Li et al., "Pegasus: Load-Aware Selective
// Replication with an In-Network Coherence Directory", the technical report
// UW-CSE-18-12-01 of 2018, sections 6 and 7. The switch stores no values: it
// knows which servers hold the latest version of each hot key, and sends each
// request to the least loaded.
//
// Of the OSDI 2020 paper it has the weighted round-robin and the chains across racks, but not the revised protocol.
package pegasus

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// The kinds of packet. Tag is the generation: the number of the addition that
// made the key replicated, or 0.
const (
	query     uint8 = iota
	forwarded       // a query that a server passes on to the key's home
	report          // to the controller: hot keys
	spread          // to a replica: copy the key to others
	copied          // to a server: a copy
	joined          // to the switch: the copy is stored

	// The controller's steps, in their order. Each is answered by a packet of its own kind.
	announce // to all: the key is replicated
	collect  // to all: give up your copy, and store no more
	bringHome
	forget // to all: the key is not replicated any more
)

// rack is one switch, its controller and its servers.
type rack struct {
	*Config
	host scheme.Host

	directory
	selector   *selector
	controller *controller
	servers    []*server
	// dead is the servers that the controller knows to be down.
	dead    []scheme.Node
	literal struct {
		sameEra                                                   bool
		versionReset, openAtOnce, noPush, restamp, dropSuperseded bool
		replicaList, hashOnly, notFound, noTombstone, noEpoch     bool
	}
}

// New returns the scheme for one rack.
func New(c *Config, h scheme.Host) scheme.Scheme {
	r := &rack{Config: c, host: h}
	l := &r.literal
	l.versionReset, l.openAtOnce, l.noPush = h.Literal(gapVersionReset), h.Literal(gapOpenAtOnce), h.Literal(gapNoPush)
	l.restamp, l.dropSuperseded, l.replicaList = h.Literal(gapRestamp), h.Literal(gapDropSuperseded), h.Literal(gapReplicaList)
	l.hashOnly, l.notFound = h.Literal(gapHashOnly), h.Literal(gapNotFound)
	l.noTombstone, l.noEpoch = h.Literal(gapNoTombstone), h.Literal(gapNoEpoch)
	l.sameEra = h.Literal(gapSameEra)
	r.matches = h.Counter("directory_hits")
	r.selector = newSelector(r)
	for i := range h.Servers() {
		r.servers = append(r.servers, newServer(r, scheme.Node(i)))
	}
	r.controller = newController(r)
	return r
}

func (r *rack) Receive(p *scheme.Packet) {
	if p.To == scheme.Controller {
		r.controller.receive(p)
	} else {
		r.servers[p.To].receive(p)
	}
}

// Preload implements scheme.Preloader.
func (r *rack) Preload(key uint64, reads, writes float64) bool {
	if r.entries.Get(r.hash(key)) != nil {
		return false
	}
	e := r.controller.enlist(key)
	r.controller.placed++
	e.step, e.replicas, e.placed = idle, r.replicasFor(reads, writes), true
	r.enter(e)
	e.state = open
	for _, s := range r.servers {
		s.keys.Put(key, &standing{generation: e.generation, step: announce})
	}
	if r.literal.noPush {
		return true
	}
	for _, to := range r.selector.others(e, e.replicas-1) {
		p := r.host.Message(copied, key)
		r.host.Prefill(p)
		r.host.Write(to, p)
		r.host.Free(p)
		r.join(e, to)
	}
	return true
}

// replicasFor is the write replication policy (section 6.4).
func (r *rack) replicasFor(reads, writes float64) int {
	all := r.host.Servers()
	if r.Replication*reads >= float64(all)*writes {
		return all
	}
	return max(int(r.Replication*reads/writes+0.5), 1)
}
