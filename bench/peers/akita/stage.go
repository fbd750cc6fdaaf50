package main

import (
	akita "github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/direct"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/kvdsim/kvdsim/internal/reuse"
)

// system is the simulation and its one connection. A connection costs an event
// per tick, so stages that share one share that cost.
type system struct {
	sim        *akita.Simulation
	connection *direct.Connection
	// capacity is more messages than can be under way, so no port ever fills.
	capacity int
}

func newSystem(p params) *system {
	sim := akita.MakeBuilder().Build()
	return &system{sim, direct.NewConnection("Connection", sim, timing.GHz), 2*p.count("window") + 16}
}

// behaviour is what a stage does with a message, and with a timer that it set.
type behaviour interface {
	receive(payload any)
	fire(payload any)
}

// stage is one event component with its port. Event components suit the path
// best: a ticking one would also run in the cycles in which it only waits.
type stage struct {
	address messaging.RemotePort
	// to is the next stage.
	to  messaging.RemotePort
	now picos

	behaviour behaviour
	component *component
	port      messaging.Port
	timers    reuse.Pool[timer]
}

type (
	component   = event.Component[modeling.None, modeling.None, resources, ports, middlewares]
	resources   struct{ Stage *stage }
	ports       struct{ Port messaging.Port }
	middlewares struct{ Stage *stage }

	timer struct {
		timing.EventBase
		payload any
	}
)

// Initialize is Akita's call to create the component's behaviour.
func (m *middlewares) Initialize(c *component) { m.Stage = c.Resources.Stage }

func (s *stage) build(in *system, name string, b behaviour) {
	s.behaviour = b
	s.component = modeling.MakeBuilder[*component](modeling.None{}).WithSimulation(in.sim).WithResources(resources{s}).Build(name)
	s.port = twowaybuffered.MakeBuilder().WithSimulation(in.sim).
		WithSpec(twowaybuffered.Spec{IncomingCapacity: in.capacity, OutgoingCapacity: in.capacity}).Build()
	s.component.BindPort("Port", s.port)
	in.connection.BindPort(s.port)
	s.address = s.port.AsRemote()
}

// Handle is Akita's call with each event.
func (s *stage) Handle(e timing.Event) {
	s.now = e.Time()
	if t, ok := e.(*timer); ok {
		s.behaviour.fire(t.payload)
		s.timers.Put(t)
		return
	}
	for msg, ok := s.port.RetrieveIncoming(); ok; msg, ok = s.port.RetrieveIncoming() {
		s.behaviour.receive(msg.Payload)
	}
}

// fire is for the stages that set no timer.
func (s *stage) fire(any) {}

func (s *stage) send(to messaging.RemotePort, payload any) {
	s.port.Send(messaging.Msg{ID: s.component.NewID(), Src: s.address, Dst: to, Payload: payload})
}

// at sets a timer. One that came due while its message crossed the connection fires now.
func (s *stage) at(when picos, payload any) {
	t := s.timers.Get()
	t.EventBase, t.payload = s.component.MakeEventBase(max(when, s.now)), payload
	s.component.Schedule(t)
}

// alarm is a timer that is pending at most once. Its stage clears set when it fires.
type alarm struct{ set bool }

func (s *stage) arm(a *alarm, when picos) {
	if !a.set {
		a.set = true
		s.at(when, a)
	}
}

// serial is a resource that serves one job at a time, such as a wire.
type serial struct{ free picos }

// book returns when the job ends.
func (s *serial) book(earliest, length picos) picos {
	s.free = max(s.free, earliest) + length
	return s.free
}
