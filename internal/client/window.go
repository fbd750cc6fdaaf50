package client

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/bottleneck"
	"github.com/kvdsim/kvdsim/internal/drive"
)

// govern starts the window at what two round trips of the wire hold, going by the first operations.
func (m *meter) govern() {
	c := m.config
	roundTrip := c.RoundTrip().Seconds()
	operations := c.NICs * (c.InFlight() + int(c.PeakRate()*roundTrip))
	bytes := c.NICs*int(2*float64(c.Network.Rate)/8*roundTrip) + 1
	m.governor = drive.Govern(m.client.generator, operations, bytes, func() (backlog hw.Time) {
		for _, nic := range m.server.NICs {
			backlog += nic.Inside.Backlog()
		}
		return backlog
	})
}

// sample is what one probe saw.
type sample struct {
	// rate is in replies a second, and batch is the operations per request packet.
	rate, batch float64
	utilization map[string]float64
}

func (s sample) probe(binds string) drive.Probe {
	return drive.Probe{Rate: s.rate, Busy: s.utilization[binds], Filled: s.utilization["kvproc.in_flight"]}
}

// sizeWindow probes the generous window that the run started with, then smaller ones, and calls then once one will do.
func (m *meter) sizeWindow(then func()) {
	most := m.client.generator.Window
	m.probe(func(full sample) {
		binds := bottleneck.Of(full.utilization)
		if binds == bottleneck.Load {
			binds = bottleneck.Busiest(full.utilization)
		}
		generous := full.probe(binds)
		if binds != "network" && binds != "kvproc.clock" { // which a merged operation needs like any other
			generous.Spared = m.mergedShare()
		}
		m.tryWindow(drive.NewWindowSearch(generous, m.atWork(full)), most, binds, then)
	})
}

func (m *meter) tryWindow(search *drive.WindowSearch, most int, binds string, then func()) {
	judge := func(s sample) {
		p := s.probe(binds)
		p.AtWork = m.atWork(s)
		if search.Accepts(p) {
			then()
		} else {
			m.tryWindow(search, most, binds, then)
		}
	}
	m.client.generator.Window = min(search.Window(), most)
	m.After(int64(most), func() { m.probe(judge) })
}

// mergedShare returns the share of the last probe's operations that were answered by forwarding.
func (m *meter) mergedShare() float64 {
	var merged, ops int64
	for _, nic := range m.server.NICs {
		s := nic.Processor.Stats()
		merged, ops = merged+s.Merged, ops+s.Ops
	}
	return float64(merged) / float64(max(ops, 1))
}

// atWork returns how many operations the last probe found unanswered in the stations, on
// the cables, in the ingress, and in packets that were being filled or decoded.
func (m *meter) atWork(s sample) float64 {
	c := m.config
	frames := 2 * float64(c.Network.FrameSize) * 8 / float64(c.Network.Rate)
	n := s.rate * (c.RoundTrip().Seconds() + frames)
	for _, nic := range m.server.NICs {
		stages := nic.Inside.Stages()
		n += nic.Processor.Stats().InFlight + (2*stages.Batching-stages.Finished)/float64(nic.Domain.Measured()) + s.batch/2
	}
	return n
}

// probe watches two generous windows' worth of replies.
func (m *meter) probe(then func(sample)) {
	m.eachDomain((*hw.Domain).StartMeasuring)
	length, packets := 2*int64(m.config.GenerousWindow()), m.packets
	m.After(length, func() {
		d := m.client.d
		m.eachDomain((*hw.Domain).StopMeasuring)
		s := sample{rate: float64(length) / d.Measured().Seconds(), batch: float64(length) / float64(max(m.packets-packets, 1))}
		d.After(2*m.config.Network.Delay, hw.Func(func() { // the NICs have stopped measuring by then
			s.utilization = m.utilization()
			then(s)
		}))
	})
}
