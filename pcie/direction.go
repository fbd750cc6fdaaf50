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
type direction struct {
	d        *hw.Domain
	config   *Config
	wire     *hw.Serial
	perByte  hw.Span
	back     *direction // carries this direction's DLLPs
	headers  [tlp.Kinds]*hw.Gauge
	data     [tlp.Kinds]*hw.Gauge // nil for reads, which carry none
	onCredit func()

	owed      update // what the receiver has freed and not yet announced
	collected bool   // owed is not empty, and its DLLPs are scheduled
	underway  reuse.Queue[update]

	defects defect.Set
	faults  *fault.Injector
	probes  *tap.Probes
	replay  replay
	link    int      // its number, for the probes
	header  [16]byte // of the TLP that they are told of
}

// update is the content of a round of UpdateFC DLLPs.
type update [tlp.Kinds]struct{ headers, data int32 }

// covers reports whether the sender has the credits for t.
func (dir *direction) covers(t *tlp.TLP) bool {
	return dir.headers[t.Kind].Free() > 0 && (t.Kind == tlp.MemRead || dir.data[t.Kind].Free() >= t.DataCredits())
}

// send spends the credits for t, and returns when its last byte has left.
func (dir *direction) send(t *tlp.TLP) hw.Time {
	dir.headers[t.Kind].Add(1)
	if t.Kind != tlp.MemRead {
		dir.data[t.Kind].Add(t.DataCredits())
	}
	length := hw.Span(int(dir.config.TLPOverhead)+t.Payload()) * dir.perByte
	if dir.probes.TLP != nil || dir.faults.On {
		return dir.sendWatched(t, length)
	}
	return dir.wire.Book(dir.d.Now(), length)
}

// consume is the receiver taking t out of its buffer.
func (dir *direction) consume(t *tlp.TLP) {
	if dir.probes.TLP != nil {
		dir.tell(t, tap.TLPEvent{Received: true})
	}
	dir.owed[t.Kind].headers++
	dir.owed[t.Kind].data += int32(t.DataCredits())
	if !dir.collected {
		dir.collected = true
		dir.d.After(dir.config.DLLPInterval, (*dllpsDue)(dir))
	}
}

type (
	dllpsDue     direction
	dllpsArrived direction
)

// Fire sends one Ack for all that came, and an UpdateFC for each class that has credits to return.
func (e *dllpsDue) Fire() {
	dllps := 1
	for _, class := range &e.owed {
		if class.headers > 0 {
			dllps++
		}
	}
	sent := e.back.wire.Book(e.d.Now(), hw.Span(dllps*dllpSize)*e.perByte)
	if e.defects.Has(defect.LostCredit) && e.owed[tlp.MemWrite].data > 0 {
		e.owed[tlp.MemWrite].data--
	}
	e.underway.Push(e.owed)
	e.owed, e.collected = update{}, false
	e.d.At(sent+e.config.LinkDelay, (*dllpsArrived)(e))
}

func (e *dllpsArrived) Fire() {
	if e.probes.DLLP != nil {
		(*direction)(e).tellDLLPs(e.underway.Front())
	}
	for kind, class := range e.underway.Pop() {
		if class.headers > 0 {
			e.headers[kind].Sub(int(class.headers))
		}
		if class.data > 0 {
			e.data[kind].Sub(int(class.data))
		}
	}
	e.onCredit()
}

// creditUse returns the mean share in use of the scarcest kind of credit.
func (dir *direction) creditUse() float64 {
	most := 0.0
	for _, g := range append(dir.headers[:], dir.data[:]...) {
		if g != nil {
			most = max(most, g.Utilization())
		}
	}
	return most
}
