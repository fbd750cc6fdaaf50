package pegasus

import (
	"cmp"
	"slices"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
)

// server stores versioned values, and reports the hot keys that are not replicated.
type server struct {
	*rack
	self scheme.Node
	keys scheme.Table[standing]

	rng random.Stream
	// every is the requests that one sample stands for, and skip those left until the next.
	every   float64
	skip    int
	samples []uint64
}

// standing is how far the controller has got with a key. It only moves forward,
// so late and repeated messages do no harm.
type standing struct {
	generation uint64
	step       uint8
}

func newServer(r *rack, self scheme.Node) *server {
	s := &server{rack: r, self: self, rng: r.host.Rand("sampler"), every: max(float64(r.SampleEvery)/r.host.RateScale(), 1)}
	r.host.Every(r.Period, s.report)
	return s
}

func (s *server) receive(p *scheme.Packet) {
	known := s.keys.Get(p.Key)
	// replica says that the switch, or the controller, chose this server in the present generation.
	replica := known != nil && known.generation == p.Tag && known.step != forget
	switch p.Kind {
	case query, forwarded:
		s.query(p, known, replica)
	case spread:
		if replica {
			s.copyOut(p)
		}
		s.host.Free(p)
	case copied:
		if !replica || known.step != announce {
			s.host.Free(p)
			return
		}
		s.store(p)
		p.Kind, p.Op, p.Value.Bytes = joined, scheme.None, p.Value.Bytes[:0]
		s.host.Send(s.self, scheme.Switch, p)
	default:
		s.obey(p, known)
	}
}

func (s *server) query(p *scheme.Packet, known *standing, replica bool) {
	switch {
	case s.self == p.Home, replica && (p.Op == scheme.Get || known.step == announce):
	case s.literal.notFound && p.Op == scheme.Get:
		p.Value.Absent = true
		s.answer(p, nil)
		return
	default: // delayed past a removal, or a cold key that shares a hot one's hash
		p.Kind = forwarded
		s.host.Send(s.self, p.Home, p)
		return
	}
	if known == nil || known.step == forget {
		known = nil
		s.sample(p.Key)
	}
	if p.Op == scheme.Get {
		s.host.Read(s.self, p)
	} else if !s.store(p) && s.literal.dropSuperseded {
		s.host.Free(p)
		return
	}
	s.answer(p, known)
}

// store keeps p's value if it is newer, and leaves in p the version that the server then holds.
func (s *server) store(p *scheme.Packet) bool {
	held, version := s.host.Version(s.self, p.Key), p.Version
	// Version 0 is the prefill, which a server other than the home does not hold until it is copied.
	if version < held || version == held && version > 0 {
		p.Version = held
		return false
	}
	if p.Value.Absent && s.literal.noTombstone {
		p.Version = 0
	}
	s.host.Write(s.self, p)
	p.Version = version
	return true
}

func (s *server) answer(p *scheme.Packet, known *standing) {
	p.Tag = 0
	if known != nil {
		p.Tag = known.generation
	}
	if s.selector.predicted {
		scheme.More(p).Load = int64(s.host.ServiceTime(s.self))
	} else {
		scheme.More(p).Load = int64(s.host.Backlog(s.self))
	}
	p.Answer(s.self)
	s.host.Send(s.self, scheme.Client, p)
}

func (s *server) copyOut(order *scheme.Packet) {
	for _, to := range scheme.More(order).Items {
		p := s.host.Message(copied, order.Key)
		p.Op, p.Tag = scheme.Put, order.Tag
		s.host.Read(s.self, p)
		s.host.Send(s.self, scheme.Node(to.Key), p)
	}
}

// obey takes a step of the controller's (section 6.5), and answers it.
func (s *server) obey(p *scheme.Packet, known *standing) {
	if known == nil || p.Tag > known.generation || p.Tag == known.generation && p.Kind > known.step {
		s.keys.Put(p.Key, &standing{generation: p.Tag, step: p.Kind})
	}
	switch p.Kind {
	case announce:
		p.Version = s.host.Version(s.self, p.Key)
	case collect:
		s.host.Read(s.self, p)
	case bringHome:
		if p.Version > 0 {
			s.store(p)
		}
		p.Value.Bytes = p.Value.Bytes[:0]
	}
	s.host.Send(s.self, scheme.Controller, p)
}

func (s *server) sample(key uint64) {
	s.skip--
	if s.skip < 0 {
		s.samples = append(s.samples, key)
		s.skip = int(float64(2*(s.every-1)*s.rng.Float()) + 0.5)
	}
}

func (s *server) report() {
	slices.Sort(s.samples)
	var hot []scheme.Item
	for start, end := 0, 0; start < len(s.samples); start = end {
		for end < len(s.samples) && s.samples[end] == s.samples[start] {
			end++
		}
		if end-start >= s.MinCount {
			hot = append(hot, scheme.Item{Key: s.samples[start], Load: float64(end-start) * s.every})
		}
	}
	s.samples = s.samples[:0]
	if len(hot) > 0 {
		slices.SortStableFunc(hot, hottestFirst)
		p := s.host.Message(report, hot[0].Key)
		scheme.More(p).Items = hot[:min(len(hot), s.ReportKeys)]
		s.host.Send(s.self, scheme.Controller, p)
	}
}

func hottestFirst(a, b scheme.Item) int { return cmp.Compare(b.Load, a.Load) }
