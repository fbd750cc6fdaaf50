package rack

import (
	"context"
	"fmt"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Backends makes the KV-Direct servers behind the ports.
type Backends interface {
	// Fill gives each server the keys whose home it is, and tunes the NICs for
	// requests like those of the stream. It is called once.
	Fill(ctx context.Context, home func(key uint64) int, requests workload.Stream) error
	// Start adds every server to k as it was after Fill, and returns their NICs
	// and a function that frees them. The NICs' statistics outlast it.
	Start(ctx context.Context, k *hw.Kernel) (nics []*server.NIC, free func(), err error)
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
	// byKey holds the unanswered accesses: a key's replies come in order.
	byKey map[uint64]accessList
	pool  hw.Pool[access]
	key   []byte
}

type accessList struct{ first, last *access }

// access is one operation of the NIC, as a frame on its way there or back.
type access struct {
	nic   *nicPort
	p     *packet
	get   bool
	start hw.Time
	frame []byte
	next  *access
}

type (
	frameOut access
	frameIn  access
)

func (s *system) attachNICs(ctx context.Context) (free func(), err error) {
	if s.nics, free, err = s.Backends.Start(ctx, s.kernel); err != nil {
		return nil, err
	}
	for i, nic := range s.nics {
		r := s.racks[i/s.Rack.Servers]
		n := &nicPort{rack: r, port: s.kernel.NewPort(fmt.Sprintf("Rack.Port[%d]", i)), byKey: map[uint64]accessList{}}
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
	a := n.pool.Get()
	*a = access{nic: n, p: p, get: code == wire.Get, start: n.rack.Now()}
	n.key = workload.AppendKey(n.key[:0], p.Key, int(p.keySize))
	var e wire.Encoder
	e.Reset(wire.Requests, make([]byte, 0, framing+len(n.key)+len(value)))
	e.Append(&wire.Item{Code: code, Key: n.key, Value: value})
	a.frame = e.Packet

	list, ok := n.byKey[p.Key]
	if ok {
		list.last.next = a
	} else {
		list.first = a
	}
	n.byKey[p.Key] = accessList{list.first, a}
	n.outstanding++
	p.accesses++
	n.port.Domain().At(a.start+n.rack.Rack.LinkDelay, (*frameOut)(a))
}

func (f *frameOut) Fire() { f.nic.port.Send(f.nic.to, f.frame) }

func (n *nicPort) onFrame(_ messaging.RemotePort, frame []byte) {
	in := n.pool.Get()
	*in = access{nic: n, frame: frame}
	n.rack.domain.At(n.port.Domain().Now()+n.rack.Rack.LinkDelay, (*frameIn)(in))
}

func (f *frameIn) Fire() {
	n := f.nic
	var d wire.Decoder
	d.Reset(wire.Replies, f.frame)
	n.pool.Put((*access)(f))
	for d.More() {
		var reply wire.Item
		if err := d.Next(&reply); err != nil {
			n.rack.kernel.Fail(hw.CheckFailed("a NIC sent a malformed reply: %v", err))
			return
		}
		n.finish(&reply)
	}
}

func (n *nicPort) finish(reply *wire.Item) {
	r, key := n.rack, workload.KeyOf(reply.Key)
	list, ok := n.byKey[key]
	switch {
	case !ok:
		r.kernel.Fail(hw.CheckFailed("a NIC answered for key %d, which it was not asked for", key))
		return
	case reply.Code == wire.Full:
		r.kernel.Fail(hw.BadKey("host.memory", "a server's store filled up during the run; use fewer or smaller pairs, or more memory"))
		return
	case list.first == list.last:
		delete(n.byKey, key)
	default:
		n.byKey[key] = accessList{list.first.next, list.last}
	}
	a, p := list.first, list.first.p
	if a.get {
		p.Value.Bytes, p.Value.Absent = append(p.Value.Bytes[:0], reply.Value...), reply.Code == wire.Absent
	}
	p.inNodes += r.Now() - a.start
	n.pool.Put(a)
	n.outstanding--
	if p.accesses--; p.accesses > 0 {
		return
	}
	parked := p.parked
	switch p.parked = notParked; parked {
	case toSend:
		r.Send(p.From, p.To, &p.Packet)
	case toFree:
		r.free(p)
	}
}
