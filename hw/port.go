package hw

import (
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Frame is the payload of an Akita message on an Ethernet port. The receiver owns the bytes.
type Frame struct {
	Payload []byte `json:"payload"`
}

var _ = messaging.DefineProtocol(messaging.RoleDef{Name: "ethernet", Sends: []any{Frame{}}})

// Port is an Akita port that carries Frames, in a domain of its own that keeps
// Akita's time. It adds no delay; a Cable between it and the hardware does.
type Port struct {
	// OnFrame is called with each frame that arrives. Set it before the run.
	OnFrame func(from messaging.RemotePort, payload []byte)

	domain   *Domain
	port     messaging.Port
	outgoing reuse.Queue[messaging.Msg]
	poll     Handler
}

// NewPort adds a port named name + ".Ethernet[0]".
func (k *Kernel) NewPort(name string) *Port {
	const depth = 16
	p := &Port{domain: k.NewDomain(name, Timing{Resolution: Nanosecond})}
	p.port = twowaybuffered.MakeBuilder().
		WithSimulation(k.sim).
		WithSpec(twowaybuffered.Spec{IncomingCapacity: depth, OutgoingCapacity: depth}).
		Build()
	p.domain.comp.BindPort("Ethernet[0]", p.port)
	p.domain.port, p.poll = p, Func(p.exchange)
	return p
}

// Domain returns the domain in which OnFrame and Send run.
func (p *Port) Domain() *Domain { return p.domain }

// Akita returns the port to bind to an Akita connection.
func (p *Port) Akita() messaging.Port { return p.port }

// Send sends payload to the port named to, and gives the bytes away.
func (p *Port) Send(to messaging.RemotePort, payload []byte) {
	p.outgoing.Push(messaging.Msg{
		ID: p.domain.comp.NewID(), Src: p.port.AsRemote(), Dst: to,
		TrafficBytes: len(payload), Payload: Frame{payload},
	})
	p.flush()
}

func (p *Port) flush() {
	for p.outgoing.Len() > 0 && p.port.CanSend() {
		p.port.Send(p.outgoing.Pop())
	}
}

func (p *Port) exchange() {
	p.flush()
	for {
		msg, ok := p.port.RetrieveIncoming()
		if !ok {
			return
		}
		frame, ok := msg.Payload.(Frame)
		if !ok {
			p.domain.kernel.Fail(errs.CheckFailed("%s got a %T from %s; it takes only Frames", p.port.Name(), msg.Payload, msg.Src))
			return
		}
		p.OnFrame(msg.Src, frame.Payload)
	}
}

// Connect joins two ports with no delay. It stands in for Akita's
// direct.Connection, which ticks, and can strand a last message.
func Connect(a, b *Port) {
	k := a.domain.kernel
	c := &patch{name: a.domain.name + ".Patch", ends: [2]*Port{a, b}}
	c.move = Func(c.forward)
	k.sim.RegisterConnection(c)
	c.BindPort(a.port)
	c.BindPort(b.port)
}

// patch is an Akita connection between exactly two Ports.
type patch struct {
	name string
	ends [2]*Port
	move Handler
}

func (c *patch) Name() string                     { return c.name }
func (c *patch) BindPort(port messaging.Port)     { port.BindConnection(c) }
func (c *patch) NotifySend(messaging.Port)        { c.schedule() }
func (c *patch) NotifyAvailable(_ messaging.Port) { c.schedule() }

// schedule defers the move, because a port holds its lock while it notifies.
func (c *patch) schedule() {
	d := c.ends[0].domain
	d.At(Time(d.comp.CurrentTime()), c.move)
}

func (c *patch) forward() {
	for i, end := range c.ends {
		to := c.ends[1-i].port
		for to.CanDeliver() {
			msg, ok := end.port.RetrieveOutgoing()
			if !ok {
				break
			}
			to.Deliver(msg)
		}
	}
}
