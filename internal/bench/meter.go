package bench

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// meter follows a server run through its phases, counted in replies: settling,
// probes that size an "auto" window, and the measurement.
type meter struct {
	client   *client
	server   *server.Server
	config   *server.Config
	opts     Options
	governor *governor // nil unless it sizes the window

	replies, packets int64
	// then runs when replies reaches until.
	until     int64
	then      func()
	measuring bool
	measured  int64
	keptUp    bool

	wrong, failed, payload int64
	byKind                 [workload.Kinds]*latencies
	unanswered             [workload.Kinds]int64
	byNIC                  []int64
	// inClient and onCable are the measured operations' time before they were sent, and on the way back.
	inClient, onCable float64
}

// start plans the phases for ops measured operations.
func (m *meter) start(ops int64, whole, sizeWindow bool) {
	for kind := range m.byKind {
		m.byKind[kind] = newLatencies()
	}
	m.byNIC, m.measured = make([]int64, m.config.NICs), ops
	if whole {
		m.client.budget, m.measuring = ops, true
		m.after(ops, m.finish)
		if sizeWindow {
			m.govern()
		}
		return
	}
	m.client.budget = math.MaxInt64
	settle := 2 * int64(max(generousWindow(m.config), m.client.window))
	if !sizeWindow && !m.client.open {
		settle *= int64(min(2*m.config.NICs-1, 24)) // the surplus of the window only slowly gathers at the busiest NIC
	}
	m.after(settle, func() {
		if sizeWindow {
			m.sizeWindow(m.measure)
		} else {
			m.measure()
		}
	})
}

func (m *meter) after(replies int64, then func()) { m.until, m.then = m.replies+replies, then }

// eachDomain calls f in the client's domain now, and in the NICs' as soon as a signal could reach them.
func (m *meter) eachDomain(f func(*hw.Domain)) {
	f(m.client.d)
	for _, nic := range m.server.NICs {
		nic.Domain.At(m.client.d.Now()+m.config.Network.Delay, hw.Func(func() { f(nic.Domain) }))
	}
}

func (m *meter) measure() {
	m.eachDomain((*hw.Domain).OpenWindow)
	m.opts.measuring(m.client.d.Now() + m.config.Network.Delay)
	m.measuring = true
	m.after(m.measured, m.finish)
}

func (m *meter) finish() {
	c := m.client
	m.eachDomain((*hw.Domain).CloseWindow)
	m.keptUp = c.open && keepsUp(c.behind, c.d.Window())
	m.measuring, c.budget = false, 0
}

// record takes the reply to r, which came from a NIC in packet p.
func (m *meter) record(r *request, reply *wire.Item, p *hw.Packet, nic int) {
	if m.measuring {
		m.byKind[r.Kind].add(p.Arrived - r.start)
		m.byNIC[nic]++
		m.inClient += float64(r.sent - r.start)
		m.onCable += float64(p.Arrived - p.Queued)
		switch {
		case reply.Code == wire.Full:
			m.failed++
		case r.Kind == workload.Put, r.Kind == workload.Update && reply.Code == wire.Done && m.client.config.UpdateVector:
			m.payload += int64(r.ValueSize)
		case r.Kind == workload.Update && reply.Code == wire.Done:
			m.payload += int64(min(r.ValueSize, 4))
		default:
			m.payload += int64(len(reply.Value))
		}
		if left := m.until - m.replies; left%progressEvery == 0 || left == m.measured {
			m.opts.progress("running", m.measured-left, m.measured)
		}
	}
	if m.governor != nil {
		m.governor.observe(m, r, p)
	}
	m.count()
}

// count moves the phase on by one operation.
func (m *meter) count() {
	if m.replies++; m.replies == m.until {
		m.then()
	}
}
