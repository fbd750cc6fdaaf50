package bench

import "github.com/kvdsim/kvdsim/internal/hw"

// governor sizes an "auto" window while a run is measured whole, and so has no
// warm-up to probe in. A trace also changes as it goes. Once per round trip it
// scales the window so that a quarter of the latency is backlog: time spent
// waiting for a wire or the decoder. That keeps the bottleneck fed.
type governor struct {
	replies, limit   int
	latency, backlog hw.Time // of the replies since the last step
	atNICs           hw.Time // the NICs' whole backlog at the last step
}

const (
	backlogShare = 0.25
	leastWindow  = 8
)

// govern starts the window at what two round trips of the wire hold, going by the first operations.
func (m *meter) govern() {
	c, network := m.client, &m.config.Network
	m.governor = &governor{limit: c.window}
	roundTrip := m.config.RoundTrip()
	c.window = min(c.window, m.config.NICs*(m.config.KVProc.MaxInFlight+int(float64(m.config.KVProc.Clock)*roundTrip.Seconds())))
	c.maxBytes = min(m.config.NICs*int(2*float64(network.Rate)/8*roundTrip.Seconds())+1, c.maxBytes)
}

// observe takes one reply.
func (g *governor) observe(m *meter, r *request, p *hw.Packet) {
	c := m.client
	if c.maxBytes != maxOutstandingBytes {
		c.window, c.maxBytes = max(c.outstanding, leastWindow), maxOutstandingBytes
	}
	g.latency, g.backlog = g.latency+p.Arrived-r.sent, g.backlog+p.Started-p.Queued
	if g.replies++; g.replies < c.window {
		return
	}
	var atNICs hw.Time
	for _, nic := range m.server.NICs {
		atNICs += nic.Processor.Backlog()
	}
	share := float64(g.backlog+atNICs-g.atNICs) / float64(g.latency)
	factor := max((1-share)/(1-backlogShare), 0.5)
	c.window = min(max(int(float64(c.window)*factor+0.5), leastWindow), g.limit)
	*g = governor{limit: g.limit, atNICs: atNICs}
}
