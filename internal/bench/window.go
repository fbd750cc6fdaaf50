package bench

import (
	"math"

	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/server"
)

// generousWindow is more operations than the system can use.
func generousWindow(c *server.Config) int {
	roundTrip := c.RoundTrip() + 2*c.Network.BatchTimeout
	underway := min(float64(c.KVProc.Clock), float64(c.Network.Rate)/16) * roundTrip.Seconds()
	batch := min(c.Network.Batch.Or(math.MaxInt), c.Network.MaxPayload()/2)
	return int(min(float64(c.NICs)*(float64(c.KVProc.MaxInFlight+2*batch)+underway), maxWindow))
}

const maxWindow = 1_000_000

// longestWarmUp bounds the operations before the measurement.
func longestWarmUp(c *server.Config) int { return (5 + 3*windowTries) * generousWindow(c) }

const (
	// windowTries is how many windows are probed before the largest of them is kept.
	windowTries = 8
	// slack and clearlyIdle are losses of the bottleneck's utilisation: one that is accepted, and one that never is.
	slack, clearlyIdle = 0.003, 0.03
	// rateNoise is how much the throughput of two probes can differ by chance.
	rateNoise = 0.08
)

// sizeWindow finds a window that keeps the bottleneck as busy as a generous one
// does, with little to spare: any more would only queue, and add to the latency.
// It starts from Little's law, and grows the window until that holds.
func (m *meter) sizeWindow(then func()) {
	generous := m.client.window
	m.probe(func(rate, batch float64, full map[string]float64) {
		binds, atWork := bottleneck(full), m.atWork(rate, batch)
		if binds == "load" {
			binds = busiest(full, hardware)
		}
		var try func(window float64, tries int)
		try = func(window float64, tries int) {
			m.client.window = min(int(math.Ceil(window)), generous)
			m.after(int64(generous), func() {
				m.probe(func(got, _ float64, used map[string]float64) {
					idle, limit := full[binds]-used[binds], math.Inf(1)
					if idle < clearlyIdle || got >= rate {
						limit = 1.2 * atWork // where two resources take turns to bind, the test may never pass
					}
					if idle <= slack && got >= rate*(1-rateNoise) || tries == 1 || window >= limit {
						then()
					} else {
						try(min(window*(1.04+2*max(idle, 0)), limit), tries-1)
					}
				})
			})
		}
		try(0.85*atWork, windowTries) // the bursts of a generous window overstate the need
	})
}

// atWork returns how many operations the last probe found in the stations, on
// the cables, in the ingress, and in packets that were being filled or decoded.
func (m *meter) atWork(rate, batch float64) float64 {
	c := m.config
	frames := 2 * float64(c.Network.FrameSize) * 8 / float64(c.Network.Rate)
	n := rate * (c.RoundTrip().Seconds() + frames)
	for _, nic := range m.server.NICs {
		s := nic.Processor.Stats()
		n += s.InFlight + 2*s.Batching/float64(nic.Domain.Window()) + batch/2
	}
	return n
}

// probe watches two generous windows' worth of replies. It passes on their rate,
// the operations per request packet, and the utilisation.
func (m *meter) probe(then func(rate, batch float64, utilization map[string]float64)) {
	m.eachDomain((*hw.Domain).OpenWindow)
	length, packets := 2*int64(generousWindow(m.config)), m.packets
	m.after(length, func() {
		d := m.client.d
		m.eachDomain((*hw.Domain).CloseWindow)
		rate, batch := float64(length)/d.Window().Seconds(), float64(length)/float64(max(m.packets-packets, 1))
		d.After(2*m.config.Network.Delay, hw.Func(func() { // the NICs have closed their windows by then
			r := newResult(nil)
			r.useServer(m.server, m.config)
			then(rate, batch, r.Utilization)
		}))
	})
}
