package rack

import (
	"math"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/drive"
)

// growth returns how many more requests were queued at the end of the measurement than at its start.
func (s *system) growth() float64 {
	const apart = 0.75 // the middles of the first and the last quarter
	m := s.meter
	rise := m.quarters.Rise() / apart / float64(hw.Second)
	return max(m.burstTaken, 0) + float64(rise*float64(m.replies))/max(m.offering().Seconds(), 1e-12)
}

// stable reports whether the queues had stopped growing, but for what chance explains. Unlike Quarters.Growing it
// counts the limiters' tokens, which add no latency, and asks for no rise against the latency itself, which is mostly the stacks'.
func (s *system) stable() bool {
	const deviations = 2
	ops := float64(s.meter.ops)
	return s.growth() <= float64(deviations*math.Sqrt(ops))+float64(drive.LeastOverload*ops)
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
