package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// node is a server or the cache node: a port, a queue or a limiter that drops, cores, and a store.
type node struct {
	rack    *tor
	in, out link
	cpu     cpu
	latency hw.Time
	down    bool
	// stepServed counts the requests of the timeline's present step.
	stepServed int64
	// inOrder says that requests finish in the order of their arrival. Then waiting holds
	// them, and only the first has an event, which keeps the wheel small however long the queues are.
	inOrder bool
	waiting reuse.Queue[*packet]
	load    *hw.Counters[nodeLoad]

	store
	nic *nicPort // nil for a fixed rate
}

type nodeLoad struct {
	arrived, dropped, served int64
	// work is the time of the whole node that the arrivals asked for.
	work hw.Time
}

func (n *node) init(r *tor, cpu cpu, latency hw.Time, port hw.BitRate) {
	*n = node{
		rack: r, in: r.newLink(port), out: r.newLink(port), cpu: cpu, latency: latency,
		inOrder: len(cpu.cores) == 1 && cpu.locks == nil && r.Rack.StackSpread == 0, load: hw.NewCounters[nodeLoad](r.domain),
	}
	n.in.node, n.out.node = n, n
}

// stack returns one packet's delay in a stack of that mean.
func (s *system) stack(mean hw.Time) hw.Time {
	if s.Rack.StackSpread == 0 {
		return mean
	}
	return mean + hw.Time(float64(mean)*s.Rack.StackSpread*(float64(2*s.jitter.Float())-1))
}

// admit queues a packet that arrives at the given time. A scheme's own messages
// have a queue of their own, which goes first: they take the server's time if
// they touch its store, but don't wait behind the requests that they are to relieve.
func (n *node) admit(at hw.Time, p *packet) {
	r := n.rack
	if n.down {
		r.lose(p)
		return
	}
	if !p.fromClient() {
		if p.Op != scheme.None {
			n.cpu.book(at, n.jobOf(p))
		}
		p.next = atNode
		r.domain.At(at+r.stack(n.latency), p)
		return
	}
	n.items.Prefetch(p.Key)
	job := n.jobOf(p)
	n.load.Live.arrived++
	n.load.Live.work += job.work
	if n.cpu.full(at, job) || n.nic != nil && n.nic.outstanding >= r.QueueLimit() {
		n.load.Live.dropped++
		r.shed(p)
		return
	}
	p.due = n.cpu.book(at, job) + r.stack(n.latency)
	p.inNodes += p.due - at
	if r.tracer != nil {
		r.trace(Queued, p, at, p.due)
	}
	if !n.inOrder {
		p.next = served
		r.schedule(p.due, p)
		return
	}
	n.waiting.Push(p)
	if n.waiting.Len() == 1 {
		r.domain.At(p.due, n)
	}
}

// Fire ends the service of the first waiting request.
func (n *node) Fire() {
	p := n.waiting.Pop()
	if n.waiting.Len() > 0 {
		next := n.waiting.Front()
		n.rack.domain.At(next.due, n)
		if it := n.items.Get(next.Key); it != nil {
			mem.Prefetch(it)
		}
		if buffer := next.Value.Bytes; cap(buffer) > 0 {
			mem.Prefetch(&buffer[:1][0])
			mem.Prefetch(&buffer[:cap(buffer)][cap(buffer)-1])
		}
	}
	if n.waiting.Len() > 1 { // it has long left the host's caches
		n.waiting.At(1).prefetch()
	}
	n.finish(p)
}

// finish hands the scheme a request whose service is over.
func (n *node) finish(p *packet) {
	if n.down {
		n.rack.lose(p)
		return
	}
	n.load.Live.served++
	n.stepServed++
	n.rack.receive(p)
}

// Serve implements scheme.Host.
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
	wait := n.cpu.wait(r.Now())
	if n.cpu.mean == 0 {
		wait = max(n.out.wire.FreeAt()-r.Now(), 0)
	}
	return int(wait / r.ServiceTime(server))
}

// ServiceTime implements scheme.Host.
func (r *tor) ServiceTime(server scheme.Node) hw.Time {
	if mean := r.servers[server].cpu.mean; mean > 0 {
		return mean
	}
	return max(seconds(1/r.serverRate), 1)
}
