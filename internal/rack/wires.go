package rack

import (
	"math/bits"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// wires holds the packets that are under way, until just before they arrive.
//
// At two billion requests a second there are tens of thousands: too many for the
// wheel's slots, and for the host's caches. So they wait in coarse buckets, and
// as a bucket's time comes its packets are prefetched and put on the wheel. That
// keeps the cost of a request about level as the rack grows.
type wires struct {
	domain  *hw.Domain
	clients *clients
	shift   uint8 // a bucket spans 1<<shift picoseconds
	// next is the first bucket that is not yet on the wheel, counted from time zero.
	next    int64
	held    int
	buckets [wireBuckets][]arrival
}

type arrival struct {
	at hw.Time
	p  *packet
}

const wireBuckets = 4096

// crowded reports whether so many requests are under way that wires pays.
func (st *study) crowded(p plan) bool { return !p.paced && p.rate*st.roundTrip.Seconds() > 2000 }

func (s *system) newWires() *wires {
	const requestsPerBucket = 8
	span := max(seconds(requestsPerBucket/s.plan.rate), s.roundTrip/wireBuckets, 1)
	return &wires{domain: s.domain, clients: s.clients, shift: uint8(bits.Len64(uint64(span)))}
}

// schedule makes p arrive at its next stage.
func (s *system) schedule(at hw.Time, p *packet) {
	if w := s.wires; w == nil || !w.hold(at, p) {
		s.domain.At(at, p)
	}
}

func (w *wires) hold(at hw.Time, p *packet) bool {
	if w.held == 0 {
		w.next = int64(w.domain.Now())>>w.shift + 1
	}
	bucket := int64(at) >> w.shift
	if bucket < w.next || bucket >= w.next+wireBuckets {
		return false
	}
	w.buckets[bucket%wireBuckets] = append(w.buckets[bucket%wireBuckets], arrival{at, p})
	w.held++
	if w.held == 1 {
		w.domain.At(hw.Time(w.next<<w.shift), w)
	}
	return true
}

// Fire releases a bucket. The next bucket's packets are fetched now, so that what they point to can be then.
func (w *wires) Fire() {
	due := &w.buckets[w.next%wireBuckets]
	w.next++
	for _, a := range w.buckets[w.next%wireBuckets] {
		a.p.prefetch()
	}
	for _, a := range *due {
		if p := a.p; p.next == atClient {
			mem.Prefetch(w.clients.slot(scheme.More(&p.Packet).Slot))
			if n := len(p.Value.Bytes); n > 0 {
				mem.Prefetch(&p.Value.Bytes[0])
				mem.Prefetch(&p.Value.Bytes[n-1])
			}
		}
		w.domain.At(a.at, a.p)
	}
	w.held -= len(*due)
	if w.held > 0 {
		w.domain.At(hw.Time(w.next<<w.shift), w)
	}
	*due = (*due)[:0]
}
