package rack

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
)

// trend is the latency of the first and the last quarter of a measurement. By
// Little's law their difference tells how much all the queues grew, wherever they are.
type trend [2]struct{ latency, replies float64 }

// part is where in the measurement a request was issued.
type part uint8

const (
	firstQuarter part = iota
	lastQuarter
	middle
)

func partAt(done float64) part {
	switch {
	case done < 0.25:
		return firstQuarter
	case done >= 0.75:
		return lastQuarter
	}
	return middle
}

func (t *trend) add(p part, latency hw.Time) {
	if p != middle {
		t[p].latency += float64(latency)
		t[p].replies++
	}
}

// rise returns how much latency rose from the start to the end, in seconds.
func (t *trend) rise() float64 {
	const apart = 0.75 // the quarters' middles
	first, last := t[firstQuarter], t[lastQuarter]
	if first.replies == 0 || last.replies == 0 {
		return 0
	}
	return (last.latency/last.replies - first.latency/first.replies) / apart / float64(hw.Second)
}

// growth returns how many more requests were queued at the end of the measurement than at its start.
func (s *system) growth() float64 {
	return max(s.meter.burstTaken, 0) + float64(s.meter.trend.rise()*float64(s.meter.replies))/max(s.meter.offering().Seconds(), 1e-12)
}

// stable reports whether the queues had stopped growing, but for what chance explains.
func (s *system) stable() bool {
	const deviations, slack = 2, 0.002
	ops := float64(s.meter.ops)
	return s.growth() <= float64(deviations*math.Sqrt(ops))+float64(slack*ops)
}

// overloaded reports whether the servers were offered more work than the saturation
// rule lets them drop. A short run can hide that in its queues. The loss rules let
// single servers be overloaded; a limit on latency does not.
func (s *system) overloaded() bool {
	const deviations = 3
	window := float64(min(s.meter.offering(), seconds(float64(s.meter.ops)/s.plan.rate)))
	if window == 0 {
		return false
	}
	var total, servers float64
	for _, r := range s.racks {
		for i := range r.servers {
			load := r.servers[i].load.Closed
			demand := float64(load.work) / window
			if s.Rack.Saturation == "slo" && demand > 1+deviations/math.Sqrt(float64(load.arrived)) {
				return true
			}
			total += demand
			servers++
		}
	}
	if s.Rack.Saturation == "slo" {
		return total > servers
	}
	return total > servers*(1+float64(2*s.Rack.LossTarget))
}
