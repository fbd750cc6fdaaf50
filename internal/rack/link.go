package rack

import "github.com/kvdsim/kvdsim/hw"

// link is one direction of a cable and the queue before it, or a switch's
// pipeline. The zero link never binds.
type link struct {
	wire    *hw.Serial
	perByte hw.Span
	// buffer is the longest wait that the queue has room for.
	buffer hw.Time
	// node is the one whose port this is, if any.
	node *node
}

func (s *system) newLink(rate hw.BitRate) link {
	return link{wire: s.domain.NewSerial(), perByte: rate.PerByte(), buffer: seconds(float64(s.Rack.LinkBuffer) * 8 / float64(rate))}
}

// newPipeline returns a link on which every packet counts as one byte. Its
// queue holds as many packets as a link's would of the smallest.
func (s *system) newPipeline() link {
	const smallestFrame = 64
	period := 1 / float64(s.Rack.SwitchRate)
	return link{wire: s.domain.NewSerial(), perByte: hw.SpanOf(period), buffer: seconds(float64(s.Rack.LinkBuffer/smallestFrame) * period)}
}

func seconds(s float64) hw.Time { return hw.Time(s * float64(hw.Second)) }

// book returns when the last of the bytes has left, or false if the queue is full.
func (l *link) book(at hw.Time, bytes int) (hw.Time, bool) {
	if l.wire == nil {
		return at, true
	}
	if l.wire.FreeAt()-at > l.buffer {
		return 0, false
	}
	return l.wire.Book(at, hw.Span(bytes)*l.perByte), true
}

// cross sends p, ready at the given time, over a link to its next stage.
func (s *system) cross(l *link, at hw.Time, p *packet, next stage) {
	end, ok := l.book(at, s.wireBytes(p))
	if !ok {
		if l.node != nil && p.fromClient() {
			l.node.load.Live.dropped++
		}
		s.shed(p)
		return
	}
	s.carry(end+s.Rack.LinkDelay, p, next)
}

// carry makes p arrive, unless a fault strikes.
func (s *system) carry(at hw.Time, p *packet, next stage) {
	p.next = next
	if next == atClient {
		at += s.stack(s.Rack.ClientLatency)
	}
	switch {
	case s.faulty:
		s.mistreat(at, p)
	case next == atPort: // packets reach a port in the order they were booked, so no event is needed
		p.rack.node(p.To).admit(at, p)
	default:
		s.schedule(at, p)
	}
}

func (s *system) mistreat(at hw.Time, p *packet) {
	c, rng := s.Rack, &s.faults
	if rng.Float() < c.Loss {
		s.lost++
		s.free(p)
		return
	}
	if rng.Float() < c.Duplicate {
		s.domain.At(at+hw.Time(rng.Below(uint64(c.ReorderDelay))), s.clone(p))
	}
	if rng.Float() < c.Reorder {
		at += hw.Time(rng.Below(uint64(c.ReorderDelay)))
	}
	s.schedule(at, p)
}

// shed drops a packet at a full queue.
func (s *system) shed(p *packet) {
	if p.fromClient() {
		s.clients.congested(p)
	}
	s.free(p)
}
