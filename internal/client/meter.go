package client

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// meter follows a server run through its phases, counted in replies: settling,
// probes that size an "auto" window, and the measurement.
type meter struct {
	client   *client
	server   *server.Server
	config   *server.Config
	opts     harness.Options
	governor *drive.Governor // nil unless it sizes the window

	drive.Phases
	packets   int64
	measuring bool
	batches   *drive.Batches
	// ops is sim.ops, and goal says when fewer will do.
	ops    int64
	goal   drive.Goal
	keptUp bool

	wrong, absent, payload int64
	byKind                 [workload.Kinds]*results.Latencies
	refused, unanswered    [workload.Kinds]int64
	byNIC                  []int64
	// inClient and onCable are the measured operations' time before they were sent, and on the way back.
	inClient, onCable float64
}

// start plans the phases for ops measured operations.
func (m *meter) start(ops int64, goal drive.Goal, whole, sizeWindow bool) {
	for kind := range m.byKind {
		m.byKind[kind] = results.NewLatencies()
	}
	m.byNIC, m.ops, m.goal = make([]int64, m.config.NICs), ops, goal
	g := m.client.generator
	settle := 2 * int64(max(m.config.GenerousWindow(), g.Window))
	switch {
	case whole:
		g.Budget, m.measuring = ops, true
		m.batches = drive.NewBatches(ops, drive.Goal{}, 0)
		m.After(ops, m.finish)
		if sizeWindow {
			m.govern()
		}
	case sizeWindow && m.client.config.MayDrift(): // a window that was sized once would not last
		m.govern()
		m.After(settle, m.measure)
	case sizeWindow:
		m.After(settle, func() { m.sizeWindow(m.measure) })
	case g.Open():
		m.After(settle, m.measure)
	default: // the surplus of a fixed window only slowly gathers at the busiest NIC
		const mostRounds = 24
		m.After(settle*int64(min(2*m.config.NICs-1, mostRounds)), m.measure)
	}
}

// eachDomain calls f in the client's domain now, and in the NICs' as soon as a signal could reach them.
func (m *meter) eachDomain(f func(*hw.Domain)) {
	f(m.client.d)
	for _, nic := range m.server.NICs {
		nic.Domain.At(m.client.d.Now()+m.config.Network.Delay, hw.Func(func() { f(nic.Domain) }))
	}
}

func (m *meter) measure() {
	m.eachDomain((*hw.Domain).StartMeasuring)
	m.opts.Measuring(m.client.d.Now() + m.config.Network.Delay)
	m.measuring = true
	m.batches = drive.NewBatches(m.ops, m.goal, m.client.generator.Outstanding())
	m.After(m.batches.Planned(), m.finish)
}

func (m *meter) finish() {
	if more := m.batches.Extend(); more > 0 {
		m.After(more, m.finish)
		return
	}
	c := m.client
	m.eachDomain((*hw.Domain).StopMeasuring)
	m.keptUp = c.generator.KeptUp(c.d.Measured())
	m.measuring, c.generator.Budget = false, 0
}

// record takes the reply to r, which came from a NIC in packet p.
func (m *meter) record(r *operation, reply *wire.Item, p *ethernet.Packet, nic int) {
	if m.measuring {
		done := m.batches.Planned() - m.Left()
		if reply.Code == wire.Full {
			m.refused[r.Kind]++
		} else {
			m.recordServed(r, reply, p, done)
			m.byNIC[nic]++
		}
		if uint64(done)%harness.ReportEvery == 0 {
			m.opts.Report("running", done, m.ops)
		}
	}
	if m.governor != nil {
		m.governor.Observe(p.Arrived-r.sent, p.Started-p.Queued)
	}
	m.Count()
}

func (m *meter) recordServed(r *operation, reply *wire.Item, p *ethernet.Packet, done int64) {
	latency := p.Arrived - r.start
	m.byKind[r.Kind].Add(latency)
	m.inClient += float64(r.sent - r.start)
	m.onCable += float64(p.Arrived - p.Queued)
	batch := m.batches.Add(done, p.Arrived, latency)
	quietUpdate := r.Kind == workload.Update && reply.Code == wire.Done
	switch {
	case r.Kind == workload.Get && reply.Code == wire.Absent:
		m.absent++
		batch.Absent++
	case r.Kind == workload.Put, quietUpdate && m.client.config.UpdateVector:
		m.payload += int64(r.ValueSize)
	case quietUpdate:
		m.payload += int64(min(r.ValueSize, lambda.ElementSize))
	default:
		m.payload += int64(len(reply.Value))
	}
}
