package rack

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
)

// tor is one rack: its top-of-rack switch and what hangs on it.
type tor struct {
	*system
	index int
	logic scheme.Scheme
	spine scheme.Spine // nil if the spines only forward

	pipeline link
	// leaves is when the latest packet to enter the pipeline comes out of it.
	leaves   hw.Time
	down     bool
	epoch    uint16
	held     int64 // keys, by the scheme's own count
	rules    *hw.Serial
	up, back link // to and from the spines
	servers  []node
	cache    node
	// unchained says that the rack has failed, and that clients and other racks know.
	unchained bool
	// stamps is the switch's table of request ids, for a scheme that has none of its own.
	stamps map[int32]stamp
	// fetches holds what the controller waits for, by number.
	fetches map[uint64]func(*scheme.Packet)
	fetched uint64
}

func (s *system) newTor(index int) *tor {
	c := s.Rack
	r := &tor{system: s, index: index, pipeline: s.newPipeline(), rules: s.domain.NewSerial(), servers: make([]node, c.Servers)}
	if c.Uplink.Given {
		r.up, r.back = s.newLink(c.Uplink.Value), s.newLink(c.Uplink.Value)
	}
	for i := range r.servers {
		switch n := &r.servers[i]; {
		case c.Backend == "kvdirect":
			n.init(r, s.newNICCPU(), s.Backends.Latency(), s.Network.Rate)
		case i < c.slowServers():
			n.init(r, s.newServerCPU(c.SlowSpeed), c.ServerLatency, s.Network.Rate)
		default:
			n.init(r, s.newServerCPU(1), c.ServerLatency, s.Network.Rate)
		}
	}
	r.cache.init(r, s.newCacheCPU(), c.CacheLatency.Or(c.ServerLatency), s.cacheLink())
	return r
}

// slowServers returns how many of each rack's servers are slow. Half a server is rounded down.
func (c *Config) slowServers() int {
	return int(math.Ceil(float64(c.SlowServers*float64(c.Servers)) - 0.5))
}

func (r *tor) node(n scheme.Node) *node {
	if n == scheme.Cache {
		return &r.cache
	}
	return &r.servers[n]
}

func (r *tor) ingress(p *packet) {
	if r.down {
		r.lose(p)
		return
	}
	end, ok := r.pipeline.book(r.Now(), 1)
	if !ok {
		r.shed(p)
		return
	}
	r.leaves = end + r.Rack.SwitchLatency
	r.tally.Live.switched++
	if r.tracer != nil {
		r.trace(Switched, p, r.Now(), r.leaves)
	}
	r.conduct.enter(scheme.Switch, p)
	if p.fetch {
		r.Forward(&p.Packet)
	} else {
		r.logic.Switch(&p.Packet)
	}
	r.conduct.exit()
}

// Forward implements scheme.Host.
func (r *tor) Forward(sp *scheme.Packet) {
	p, at := r.own(sp), max(r.leaves, r.Now())
	if !r.takeBack(p) {
		return
	}
	r.conduct.actsFor(scheme.Switch, "forwarded a packet out of")
	if r.tracer != nil && p.From == scheme.Switch {
		r.trace(Originated, p, r.Now(), at)
	}
	switch to := p.To; {
	case r.down:
		r.lose(p)
	case to == scheme.Cache || to >= 0 && int(to) < len(r.servers):
		r.cross(&r.node(to).in, at, p, atPort)
	case to == scheme.Controller:
		r.carry(at+r.Period(r.Rack.ControllerLatency), p, atNode)
	case to != scheme.Client || !p.fromClient():
		r.misuse("forwarded a packet to node %d, which can't take it", to)
	case len(r.racks) > 1:
		r.cross(&r.up, at, p, spineUp)
	case p.From == scheme.Switch && p.Reply && int(p.passes)+1 < r.Rack.Snake:
		r.loop(at, p)
	default:
		r.cross(&r.clients.machines[p.client].in, at, p, atClient)
	}
}

// loop leads a GET that the switch answered into the next port, to be looked up again.
func (r *tor) loop(at hw.Time, p *packet) {
	cable := &r.clients.machines[p.client].snake[p.passes]
	p.passes++
	p.Reply, p.From, p.To = false, scheme.Client, p.Home
	r.cross(cable, at, p, atSwitch)
}

// Send implements scheme.Host.
func (r *tor) Send(from, to scheme.Node, sp *scheme.Packet) {
	p := r.own(sp)
	if !r.takeBack(p) {
		return
	}
	r.conduct.actsFor(from, "sent a packet from")
	p.From, p.To = from, to
	r.depart(p)
}

// depart starts p from its sender, once the NIC there has answered for it.
func (r *tor) depart(p *packet) {
	switch from := p.From; {
	case p.accesses > 0:
		p.parked = toSend
	case from == scheme.Cache || from >= 0 && int(from) < len(r.servers):
		r.leave(r.node(from), p)
	case from == scheme.Controller:
		r.carry(r.Now()+r.Period(r.Rack.ControllerLatency), p, atSwitch)
	default:
		r.misuse("sent a packet from node %d; only servers, the cache node and the controller can Send", from)
	}
}

// leave sends p out of a node's port.
func (r *tor) leave(n *node, p *packet) {
	if n.down {
		r.lose(p)
		return
	}
	if r.successor(p) != nil {
		keepValue(p)
	}
	r.cross(&n.out, r.Now(), p, atSwitch)
}

func (r *tor) spineOf(p *packet) int { return int(p.client) % len(r.spines) }

// descend takes a request through its client's spine switch.
func (r *tor) descend(p *packet) {
	r.showInSpine(p)
	if p.Reply {
		r.throughSpine(p, &r.clients.machines[p.client].in, atClient)
	} else {
		r.throughSpine(p, &r.back, atSwitch)
	}
}

// ascend takes a reply back.
func (r *tor) ascend(p *packet) {
	if next := r.successor(p); next != nil {
		r.passOn(p, next)
		return
	}
	r.showInSpine(p)
	r.throughSpine(p, &r.clients.machines[p.client].in, atClient)
}

func (r *tor) throughSpine(p *packet, out *link, next stage) {
	end, ok := r.spines[r.spineOf(p)].book(r.Now(), 1)
	if !ok {
		r.shed(p)
		return
	}
	r.cross(out, end+r.Rack.SwitchLatency, p, next)
}
