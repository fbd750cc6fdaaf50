package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// node is a server or the cache node: a port, a queue that drops, and a store.
type node struct {
	rack    *tor
	in, out link
	cpu     *hw.Serial
	service hw.Span // 0 before a NIC, which takes its own time
	latency hw.Time
	// full is the wait that a full queue causes.
	full hw.Time
	// waiting holds the admitted requests. Only the first has an event, which
	// keeps the wheel small however long the queues are.
	waiting reuse.Queue[*packet]
	load    *hw.Counters[nodeLoad]

	store
	nic *nicPort // nil for a fixed rate
}

type nodeLoad struct {
	arrived, dropped, served int64
	// work is the service that the arrivals asked for.
	work hw.Time
}

func (n *node) init(r *tor, rate float64, queue int) {
	*n = node{
		rack: r, in: r.newLink(r.Network.Rate), out: r.newLink(r.Network.Rate),
		cpu: r.domain.NewSerial(), service: hw.SpanOf(1 / rate), latency: r.Rack.ServerLatency,
		full: seconds(float64(queue) / rate), load: hw.NewCounters[nodeLoad](r.domain),
	}
	n.in.node, n.out.node = n, n
}

// admit queues a packet that arrives at the given time. A scheme's own messages
// have a queue of their own, which goes first: they take the server's time if
// they touch its store, but don't wait behind the requests that they are to relieve.
func (n *node) admit(at hw.Time, p *packet) {
	r := n.rack
	if !p.fromClient() {
		if p.Op != scheme.None {
			n.cpu.Book(at, n.service)
		}
		p.next = atNode
		r.domain.At(at+n.latency, p)
		return
	}
	n.load.Live.arrived++
	n.load.Live.work += n.service.Time()
	if n.cpu.FreeAt()-at > n.full || n.nic != nil && n.nic.outstanding >= r.QueueLimit() {
		n.load.Live.dropped++
		r.shed(p)
		return
	}
	p.due = n.cpu.Book(at, n.service) + n.latency
	p.inNodes += p.due - at
	n.waiting.Push(p)
	if n.waiting.Len() == 1 {
		r.domain.At(p.due, n)
	}
}

// Fire hands the scheme the request whose service is over.
func (n *node) Fire() {
	p := n.waiting.Pop()
	if n.waiting.Len() > 0 {
		next := n.waiting.Front()
		n.rack.domain.At(next.due, n)
		if buffer := next.Value.Bytes; cap(buffer) > 0 {
			mem.Prefetch(&buffer[:1][0])
			mem.Prefetch(&buffer[:cap(buffer)][cap(buffer)-1])
		}
	}
	if n.waiting.Len() > 1 { // it has long left the host's caches
		n.waiting.At(1).prefetch()
	}
	n.load.Live.served++
	n.rack.logic.Receive(&p.Packet)
}

// Serve implements scheme.Rack.
func (r *tor) Serve(p *scheme.Packet) {
	at := p.To
	if at < 0 || int(at) >= len(r.servers) || p.Op == scheme.None {
		r.misuse("called Serve at node %d, but only a server has a store, and only for a Get or a Put", at)
		return
	}
	p = &r.own(p).Packet
	if p.Op == scheme.Get {
		r.Read(at, p)
	} else {
		switch r.Novelty(at, p) {
		case scheme.Fresh:
			r.Write(at, p)
		case scheme.Obsolete:
			r.Free(p)
			return
		}
	}
	p.Answer(at)
	r.Send(at, scheme.Client, p)
}

// Backlog implements scheme.Host. Before a NIC, requests pile up as replies that wait for the port.
func (r *tor) Backlog(server scheme.Node) int {
	n := &r.servers[server]
	free := n.cpu.FreeAt()
	if n.service == 0 {
		free = n.out.wire.FreeAt()
	}
	return int(max(free-r.Now(), 0) / r.ServiceTime(server))
}

// ServiceTime implements scheme.Host.
func (r *tor) ServiceTime(server scheme.Node) hw.Time {
	if service := r.servers[server].service; service > 0 {
		return service.Time()
	}
	return max(seconds(1/r.serverRate), 1)
}
