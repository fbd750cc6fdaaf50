package pegasus

import (
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
)

// selector picks servers (sections 6.4 and 7.2). A switch can't search for a
// minimum, so it keeps one for each replica set and one for the rack, and
// compares each with one server at a time.
type selector struct {
	*rack
	predicted, atRandom bool
	rng                 random.Stream
	loads               []serverLoad
	least               scheme.Node
	// The round-robin counters: of broadcast groups, of DEC packets, and of probed sets.
	group, dec, probed, detour int
	// weights is nil unless that is the policy.
	weights *weights
	// all is the servers, and shuffled the same in any order.
	all, shuffled []scheme.Node
	picked        []scheme.Node
}

// serverLoad is a server's load register. DEC packets lower it at the server's
// rate, so it is kept as the time at which it would reach zero.
type serverLoad struct {
	drained, service hw.Time
	reported         int64
}

func newSelector(r *rack) *selector {
	s := &selector{rack: r, predicted: r.Policy == "predicted", atRandom: r.Policy == "random", rng: r.host.Rand("selector")}
	for i := range r.host.Servers() {
		s.loads = append(s.loads, serverLoad{service: 1}) // until the server's first reply
		s.all = append(s.all, scheme.Node(i))
	}
	s.shuffled = slices.Clone(s.all)
	if r.Policy == "weighted" {
		s.weights = newWeights(len(s.all))
	}
	return s
}

func (s *selector) load(server scheme.Node, now hw.Time) float64 {
	l := &s.loads[server]
	if s.predicted {
		return float64(max(l.drained-now, 0)) / float64(l.service)
	}
	return float64(l.reported)
}

// compare replaces a minimum by a server that is less loaded.
func (s *selector) compare(least *scheme.Node, server scheme.Node) {
	if now := s.host.Now(); s.load(server, now) < s.load(*least, now) {
		*least = server
	}
}

// sent counts a request. DEC packets come about as often as requests, so each
// request stands for the next server's.
func (s *selector) sent(to scheme.Node) {
	if !s.predicted {
		return
	}
	const mostLoad = 1<<16 - 1
	l, now := &s.loads[to], s.host.Now()
	l.drained = min(max(l.drained, now)+l.service, now+min(mostLoad, hw.Time(s.host.QueueLimit()))*l.service)
	s.dec = (s.dec + 1) % len(s.loads)
	s.compare(&s.least, scheme.Node(s.dec))
}

// replied takes a server's telemetry, and uses its reply to probe one member of one set: that
// of its own key if it has one, so that a set is probed as often as it is used, or else the next in turn.
func (s *selector) replied(p *scheme.Packet) {
	switch {
	case s.atRandom:
		return
	case s.weights != nil:
		s.weights.report(p.From, scheme.More(p).Load)
		return
	case s.predicted:
		s.loads[p.From].service = max(hw.Time(scheme.More(p).Load), 1)
	default:
		s.loads[p.From].reported = scheme.More(p).Load
		s.compare(&s.least, p.From)
	}
	e := s.entries.Get(s.hash(p.Key))
	if e == nil && len(s.order) > 0 {
		s.probed = (s.probed + 1) % len(s.order)
		e = s.order[s.probed]
	}
	if e != nil {
		e.probe = (e.probe + 1) % len(e.set)
		s.compare(&e.least, e.set[e.probe])
	}
}

// reader returns the replica for a read.
func (s *selector) reader(e *entry) scheme.Node { return s.alive(s.byPolicy(e), e.set) }

func (s *selector) byPolicy(e *entry) scheme.Node {
	switch {
	case s.atRandom:
		e.turn = (e.turn + 1) % len(e.set)
		return e.set[e.turn]
	case s.weights != nil:
		return s.weights.next(e.set, &e.turn)
	case s.ExactMinimum:
		for _, server := range e.set {
			s.compare(&e.least, server)
		}
	}
	return e.least
}

// writers returns n servers for a write: the next broadcast group, or the least
// loaded or next weighted server and others at random. The slice is good until the next call.
func (s *selector) writers(n int) []scheme.Node {
	s.picked = s.picked[:0]
	if s.atRandom {
		for range n {
			s.group = (s.group + 1) % len(s.loads)
			s.picked = append(s.picked, s.alive(scheme.Node(s.group), s.all))
		}
		return s.picked
	}
	if s.weights != nil {
		s.least = s.weights.next(s.all, &s.group)
	} else if s.ExactMinimum {
		for server := range s.loads {
			s.compare(&s.least, scheme.Node(server))
		}
	}
	s.least = s.alive(s.least, s.all)
	s.picked = append(s.picked, s.least)
	return s.draw(n, func(server scheme.Node) bool { return server == s.least })
}

// others returns up to n servers at random that are not in an entry's set.
func (s *selector) others(e *entry, n int) []scheme.Node {
	s.picked = s.picked[:0]
	return s.draw(n, func(server scheme.Node) bool { return e.member[server] })
}

// draw fills picked up to n servers.
func (s *selector) draw(n int, skip func(scheme.Node) bool) []scheme.Node {
	all := s.shuffled
	for i := 0; len(s.picked) < n && i < len(all); i++ {
		j := i + int(s.rng.Below(uint64(len(all)-i)))
		all[i], all[j] = all[j], all[i]
		if !skip(all[i]) && !slices.Contains(s.dead, all[i]) {
			s.picked = append(s.picked, all[i])
		}
	}
	return s.picked
}
