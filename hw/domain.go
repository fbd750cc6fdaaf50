package hw

import (
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Timing says how a Domain keeps time. Neither field changes the order of its events.
type Timing struct {
	// Resolution is the span of one of the wheel's 4,096 slots. It is best near
	// the mean gap between events.
	Resolution Time
	// Lookahead is the least delay on anything that reaches the domain from
	// another. The domain runs that far ahead of Akita's clock in one Akita event.
	Lookahead Time
}

// Domain is a group of stages that share one timing wheel, and one Akita event component.
type Domain struct {
	kernel *Kernel
	wheel
	name        string
	ahead       Time
	comp        *component
	port        *Port
	ready       bool // Akita has initialised the component
	armedAt     Time // when the Akita event that counts is due
	spare       reuse.Pool[wakeUp]
	waiters     []waiter
	measurement measurement
	locals      attachments
	// watchers are told the time of each event, after it.
	watchers []func(Time)
}

type waiter struct {
	block    string
	waitsFor func() string
}

type (
	component = event.Component[modeling.None, modeling.None, resources, ports, middlewares]

	resources struct{ Domain *Domain }
	ports     struct{ Ethernet []messaging.Port }

	middlewares struct{ Wheel *dispatcher }

	// dispatcher is the component's behaviour: it turns the wheel on each Akita event.
	dispatcher struct{ d *Domain }

	wakeUp struct{ timing.EventBase }
)

// Initialize is Akita's call to create the component's behaviour.
func (m *middlewares) Initialize(c *component) {
	d := c.Resources.Domain
	m.Wheel = &dispatcher{d}
	d.ready = true
	first := d.armedAt
	d.armedAt = Never
	d.arm(first)
}

// NewDomain adds a domain. Its name follows Akita's rules, as in "Server.NIC[0]".
func (k *Kernel) NewDomain(name string, t Timing) *Domain {
	d := &Domain{kernel: k, name: name, ahead: t.Lookahead, armedAt: Never}
	d.init(t.Resolution)
	d.comp = modeling.MakeBuilder[*component](modeling.None{}).
		WithSimulation(k.sim).
		WithResources(resources{Domain: d}).
		Build(name)
	k.domains = append(k.domains, d)
	return d
}

// Name returns the domain's Akita name.
func (d *Domain) Name() string { return d.name }

// Kernel returns the kernel that the domain is part of.
func (d *Domain) Kernel() *Kernel { return d.kernel }

// Now returns the time of the event that the domain is handling, or handled last.
func (d *Domain) Now() Time { return d.now }

// After schedules h a delay from now.
func (d *Domain) After(delay Time, h Handler) { d.At(d.now+delay, h) }

// Waits registers a block for deadlock reports. waitsFor says what the block is
// waiting for, or "" if it is idle.
func (d *Domain) Waits(block string, waitsFor func() string) {
	d.waiters = append(d.waiters, waiter{block, waitsFor})
}

// arm makes sure that Akita wakes the domain by t. Akita can't cancel an event,
// so one that is superseded fires later and finds nothing due.
func (d *Domain) arm(t Time) {
	if t >= d.armedAt {
		return
	}
	d.armedAt = t
	if d.ready {
		w := d.spare.Get()
		w.EventBase = d.comp.MakeEventBase(timing.VTimeInPicoSec(t))
		d.comp.Schedule(w)
	}
}

// Handle runs every event that no other domain can still get ahead of.
func (m *dispatcher) Handle(e timing.Event) {
	d, now := m.d, Time(e.Time())
	if w, ok := e.(*wakeUp); ok {
		d.spare.Put(w)
		if now != d.armedAt {
			return
		}
		d.armedAt = Never
	} else if d.port != nil {
		d.At(now, d.port.poll)
		return
	}
	d.keepInRange(now)
	d.near = (wheelSlots - 1) << d.shift
	next := d.runUntil(now + max(d.ahead-1, 0))
	d.near = 0
	d.arm(next)
}

// runUntil fires the events up to limit, and returns the time of the next.
func (d *Domain) runUntil(limit Time) Time {
	burst := int64(1 << 12)
	if d.watchers != nil {
		burst = 1
	}
	for {
		fired, next := d.fire(limit, burst)
		if fired > 0 {
			for _, watch := range d.watchers {
				watch(d.now)
			}
		}
		d.kernel.supervise(fired)
		if fired < burst {
			return next
		}
	}
}

// Watch calls f after each of the domain's events, with its time. f must change nothing in the model.
func (d *Domain) Watch(f func(Time)) { d.watchers = append(d.watchers, f) }
