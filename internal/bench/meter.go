package bench

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// meter follows a server run through its phases, counted in replies: settling,
// a probe that sizes an "auto" window, settling again, and the measurement.
type meter struct {
	client *client
	server *server.Server
	config *server.Config
	opts   Options

	replies, packets int64
	// then runs when replies reaches until.
	until     int64
	then      func()
	measuring bool
	measured  int64
	keptUp    bool

	wrong, failed, payload int64
	byKind                 [workload.Kinds]*latencies
	byNIC                  []int64
	// inClient and onCable are the measured operations' time before they were sent, and on the way back.
	inClient, onCable float64
}

// generousWindow is more operations than the system can use.
func generousWindow(c *server.Config) int {
	roundTrip := 2*c.Network.Delay + c.KVProc.IngressLatency + 2*c.Network.BatchTimeout
	underway := min(float64(c.KVProc.Clock), float64(c.Network.Rate)/16) * roundTrip.Seconds()
	batch := min(c.Network.Batch.Or(math.MaxInt), c.Network.MaxPayload()/2)
	return int(min(float64(c.NICs)*(float64(c.KVProc.MaxInFlight+2*batch)+underway), maxWindow))
}

const maxWindow = 1_000_000

// start plans the phases for ops measured operations.
func (m *meter) start(ops int64, whole, sizeWindow bool) {
	for kind := range m.byKind {
		m.byKind[kind] = newLatencies()
	}
	m.byNIC, m.measured = make([]int64, m.config.NICs), ops
	if whole {
		m.client.budget, m.measuring = ops, true
		m.after(ops, m.finish)
		return
	}
	m.client.budget = math.MaxInt64
	// The phases before the measurement take the same time whether or not the window is "auto".
	generous := int64(generousWindow(m.config))
	settle := 2 * max(generous, int64(m.client.window))
	m.after(settle, func() {
		m.eachDomain((*hw.Domain).OpenWindow)
		replies, packets := m.replies, m.packets
		m.after(2*generous, func() {
			m.eachDomain((*hw.Domain).CloseWindow)
			if sizeWindow {
				m.sizeWindow(m.replies-replies, m.packets-packets)
			}
			m.after(settle, m.measure)
		})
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

// sizeWindow shrinks the window to what the probe found to be at work, by
// Little's law: the operations in the stations, those on the cables and in the
// ingress, and a packet being filled and one being decoded at each NIC. Any more
// would only queue, and add to the latency.
func (m *meter) sizeWindow(replies, packets int64) {
	c, d := m.config, m.client.d
	rate := float64(replies) / d.Window().Seconds()
	batch := float64(replies) / float64(max(packets, 1))
	d.After(2*c.Network.Delay, hw.Func(func() { // the NICs have closed their windows by then
		frames := 2 * float64(c.Network.FrameSize) * 8 / float64(c.Network.Rate)
		need := rate * ((2*c.Network.Delay + c.KVProc.IngressLatency).Seconds() + frames)
		for _, nic := range m.server.NICs {
			need += nic.Processor.Stats().InFlight + windowPackets*batch
		}
		m.client.window = min(int(math.Ceil(need*windowMargin)), m.client.window)
	}))
}

var (
	windowPackets = 2.0
	windowMargin  = 1.0
)

func (m *meter) measure() {
	m.eachDomain((*hw.Domain).OpenWindow)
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
	if m.replies++; m.replies == m.until {
		m.then()
	}
}
