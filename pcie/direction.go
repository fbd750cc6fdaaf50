package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// dllpSize is a data-link-layer packet with its framing.
const dllpSize = 8

// direction is one way of a link: the wire, the sender's view of the receiver's
// buffers, and the receiver's duty to acknowledge TLPs and return credits.
// Towards the NIC there are no credits, since it advertises infinite ones.
type direction struct {
	d        *hw.Domain
	config   *Config
	wire     *hw.Serial
	perByte  hw.Span
	overhead int        // bytes of each TLP beside its payload
	longest  hw.Time    // of a TLP on the wire
	back     *direction // carries this direction's DLLPs
	headers  [tlp.Completion]*hw.Gauge
	data     *hw.Gauge // of writes
	onDLLPs  func(ackedWrites int32)

	interval  hw.Time
	owed      update  // what the receiver has taken and not yet announced
	collected bool    // owed is not empty, and its DLLPs are scheduled
	announced hw.Time // when the last DLLPs left
	underway  reuse.Queue[update]

	defects defect.Set
	faults  *fault.Injector
	probes  *tap.Probes
	replay  replay
	link    int      // its number, for the probes
	header  [16]byte // of the TLP that they are told of
}

// update is the content of a round of DLLPs.
type update struct {
	ackedWrites int32
	freed       [tlp.Completion]struct{ headers, data int32 }
}

// covers reports whether the sender has the credits for a request.
func (dir *direction) covers(t *tlp.TLP) bool {
	return dir.headers[t.Kind].Free() > 0 && (t.Kind == tlp.MemRead || dir.data.Free() >= t.DataCredits())
}

// spend takes the credits for a request.
func (dir *direction) spend(t *tlp.TLP) {
	dir.headers[t.Kind].Add(1)
	if t.Kind == tlp.MemWrite {
		dir.data.Add(t.DataCredits())
	}
}

// send returns when the last byte of t has left.
func (dir *direction) send(t *tlp.TLP) hw.Time {
	length := hw.Span(dir.overhead+t.Payload()) * dir.perByte
	if dir.probes.TLP != nil || dir.faults.On {
		return dir.sendWatched(t, length)
	}
	return dir.wire.Book(dir.d.Now(), length)
}

// acknowledge is the receiver's link layer taking a request.
func (dir *direction) acknowledge(t *tlp.TLP) {
	if t.Kind == tlp.MemWrite {
		dir.owed.ackedWrites++
	}
	dir.collect()
}

// consume is the receiver taking t out of its buffer.
func (dir *direction) consume(t *tlp.TLP) {
	if dir.probes.TLP != nil {
		dir.tell(t, tap.TLPEvent{Received: true})
	}
	if t.Kind != tlp.Completion {
		dir.owed.freed[t.Kind].headers++
		dir.owed.freed[t.Kind].data += int32(t.DataCredits())
	}
	dir.collect()
}

// collect sees to it that a round of DLLPs follows.
func (dir *direction) collect() {
	if !dir.collected {
		dir.collected = true
		dir.d.After(dir.interval, (*dllpsDue)(dir))
	}
}

type (
	dllpsDue     direction
	dllpsArrived direction
)

// Fire sends one Ack for all that came, and an UpdateFC for each class that has credits to return.
// They take their time on the wire, but go ahead of the TLPs that wait for it.
func (e *dllpsDue) Fire() {
	dllps := 1
	for _, class := range &e.owed.freed {
		if class.headers > 0 {
			dllps++
		}
	}
	now, length := e.d.Now(), hw.Span(dllps*dllpSize)*e.perByte
	e.announced = max(e.announced, min(e.back.wire.Book(now, length), now+e.back.longest+length.Time()))
	if posted := &e.owed.freed[tlp.MemWrite]; e.defects.Has(defect.LostCredit) && posted.data > 0 {
		posted.data--
	}
	e.underway.Push(e.owed)
	e.owed, e.collected = update{}, false
	e.d.At(e.announced+e.config.LinkDelay, (*dllpsArrived)(e))
}

func (e *dllpsArrived) Fire() {
	u := e.underway.Pop()
	if e.probes.DLLP != nil {
		(*direction)(e).tellDLLPs(u)
	}
	if !(*direction)(e).toHost() {
		return
	}
	for kind, class := range u.freed {
		e.headers[kind].Sub(int(class.headers))
	}
	e.data.Sub(int(u.freed[tlp.MemWrite].data))
	e.onDLLPs(u.ackedWrites)
}

func (dir *direction) toHost() bool { return dir.data != nil }

// creditUse returns the mean share in use of the scarcest kind of credit.
func (dir *direction) creditUse() float64 {
	return max(dir.headers[tlp.MemWrite].Utilization(), dir.headers[tlp.MemRead].Utilization(), dir.data.Utilization())
}
