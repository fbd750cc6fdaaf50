package rack

import (
	"context"
	"fmt"
	"iter"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/reuse"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Backends makes the KV-Direct servers behind the ports.
type Backends interface {
	// Fill gives each server the keys whose home it is, and tunes the NICs for
	// requests like those of the stream. It is called once.
	Fill(ctx context.Context, home func(key uint64) int, requests workload.Stream) error
	// Start adds every server to k as it was after Fill, with the pairs that copies gives it. It returns
	// their NICs and a function that frees them. The NICs' statistics outlast it.
	Start(ctx context.Context, k *hw.Kernel, copies func(server int) iter.Seq2[[]byte, []byte]) (nics []*server.NIC, free func(), err error)
	// Latency returns about how long an idle NIC takes to answer.
	Latency() hw.Time
}

// nicPort is the layer between a server's port and its NIC. The scheme's server
// logic runs in it, on the versions and request ids of the node's store, and
// each Read and Write becomes one KV-Direct packet over an Akita port. A rack
// packet waits for its accesses before it is sent.
//
// Nothing is batched, as a switch that routes by key needs one key a packet.
type nicPort struct {
	rack        *tor
	port        *hw.Port
	to          messaging.RemotePort
	outstanding int
	matcher     *drive.Matcher[access]
	pool        reuse.Pool[drive.Request[access]]
	key         []byte
}

// access is one operation of the NIC, as a frame on its way there or back.
type access struct {
	nic   *nicPort
	p     *packet
	get   bool
	start hw.Time
	frame []byte
}

type (
	frameOut access
	frameIn  drive.Request[access]
)

// usualInFlight sizes the matchers. A NIC that holds more operations only makes them slower.
const usualInFlight = 256

func (s *system) attachNICs(ctx context.Context) (free func(), err error) {
	if s.nics, free, err = s.Backends.Start(ctx, s.kernel, s.preloadedCopies); err != nil {
		return nil, err
	}
	for i, nic := range s.nics {
		r := s.racks[i/s.Rack.Servers]
		n := &nicPort{rack: r, port: s.kernel.NewPort(fmt.Sprintf("Rack.Port[%d]", i)), matcher: drive.NewMatcher[access](usualInFlight)}
		far := nic.NewPort()
		hw.Connect(n.port, far)
		n.to, n.port.OnFrame = far.Akita().AsRemote(), n.onFrame
		node := &r.servers[i%s.Rack.Servers]
		node.nic, node.latency = n, 0
		s.domain.Waits(fmt.Sprintf("server %d", i), func() string {
			if n.outstanding == 0 {
				return ""
			}
			return fmt.Sprintf("%d operations wait for the NIC", n.outstanding)
		})
	}
	return free, nil
}

// preloadedCopies yields the keys and values that a warm start gave a server. They go straight
// into its store: sent to the NIC, they would leave a backlog that a full rack never works off.
func (s *system) preloadedCopies(server int) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for key, it := range s.racks[server/s.Rack.Servers].servers[server%s.Rack.Servers].items.All {
			p := scheme.Packet{Key: key}
			it.into(&p)
			if !p.Value.Absent && !yield(workload.AppendKey(nil, key, s.traffic.pair(key).KeySize), p.Value.Bytes) {
				return
			}
		}
	}
}

func (n *nicPort) get(p *packet) { n.start(p, wire.Get, nil) }

func (n *nicPort) put(p *packet) {
	if p.Value.Absent {
		n.start(p, wire.Delete, nil)
	} else {
		n.start(p, wire.Put, p.Value.Bytes)
	}
}

func (n *nicPort) start(p *packet, code wire.Code, value []byte) {
	const framing = 16
	request := n.pool.Get()
	a := &request.Op
	*a = access{nic: n, p: p, get: code == wire.Get, start: n.rack.Now()}
	n.key = workload.AppendKey(n.key[:0], p.Key, int(p.keySize))
	var e wire.Encoder
	e.Reset(wire.Requests, make([]byte, 0, framing+len(n.key)+len(value)))
	e.Append(&wire.Item{Code: code, Key: n.key, Value: value})
	a.frame = e.Packet

	request.Key = p.Key
	n.matcher.Sent(request)
	n.outstanding++
	p.accesses++
	n.port.Domain().At(a.start+n.rack.Rack.LinkDelay, (*frameOut)(a))
}

func (f *frameOut) Fire() { f.nic.port.Send(f.nic.to, f.frame) }

func (n *nicPort) onFrame(_ messaging.RemotePort, frame []byte) {
	in := n.pool.Get()
	in.Op = access{nic: n, frame: frame}
	n.rack.domain.At(n.port.Domain().Now()+n.rack.Rack.LinkDelay, (*frameIn)(in))
}

func (f *frameIn) Fire() {
	n := f.Op.nic
	var d wire.Decoder
	d.Reset(wire.Replies, f.Op.frame)
	n.pool.Put((*drive.Request[access])(f))
	for d.More() {
		var reply wire.Item
		if err := d.Next(&reply); err != nil {
			n.rack.kernel.Fail(errs.CheckFailed("a NIC sent a malformed reply: %v", err))
			return
		}
		n.finish(&reply)
	}
}

func (n *nicPort) finish(reply *wire.Item) {
	r, key := n.rack, workload.KeyOf(reply.Key)
	request := n.matcher.Take(key)
	switch {
	case request == nil:
		r.kernel.Fail(errs.CheckFailed("a NIC answered for key %d, which it was not asked for", key))
		return
	case reply.Code == wire.Full:
		r.kernel.Fail(errs.BadKey("host.memory", "a server's store filled up during the run; use fewer or smaller pairs, or more memory"))
		return
	}
	a, p := &request.Op, request.Op.p
	if a.get {
		p.Value.Bytes, p.Value.Absent = append(p.Value.Bytes[:0], reply.Value...), reply.Code == wire.Absent
	}
	p.inNodes += r.Now() - a.start
	n.pool.Put(request)
	n.outstanding--
	p.accesses--
	if p.accesses > 0 {
		return
	}
	parked := p.parked
	p.parked = notParked
	switch parked {
	case toSend:
		r.depart(p)
	case toFree:
		r.free(p)
	}
}
