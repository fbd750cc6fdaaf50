package rack

import (
	"context"
	"math"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// allowed returns the share of requests that may break the saturation rule.
func (c *Config) allowed() float64 {
	if c.Saturation == "slo" {
		return 0.01
	}
	return c.LossTarget
}

// violations counts the measured requests that broke it.
func (c *Config) violations(m *meter) float64 {
	if c.Saturation == "slo" {
		return float64(m.late + max(m.overflowed, m.unanswered))
	}
	return float64(max(m.overflowed, m.unanswered))
}

// excess returns how far a probe is beyond the rule: 1 is right at it.
func (s *system) excess() float64 {
	worst := s.Rack.violations(s.meter) / float64(max(s.meter.ops, 1))
	if s.Rack.Saturation == "partition" {
		for _, r := range s.racks {
			for i := range r.servers {
				load := r.servers[i].load.Closed
				worst = max(worst, float64(load.dropped)/float64(max(load.arrived, 1)))
			}
		}
	}
	return worst / s.Rack.allowed()
}

// guessPeak returns the rate at which the busiest server, or else the switch, would be just full.
func (st *study) guessPeak() float64 {
	c := st.Rack
	servers := float64(c.Racks * c.Servers)
	busiest := max(st.placement.busiest, 0.5/servers)
	if c.Scheme == "pegasus" {
		busiest = max(busiest, 1/servers)
	}
	return min(st.serverRate/busiest, float64(c.SwitchRate)*float64(c.Racks)/float64(c.Snake), st.mostRate)
}

// findPeak returns the probe at the highest load that keeps the saturation rule.
// Short probes find the neighbourhood, and long ones the rate. All draw the same
// requests, so that noise does not mislead the search.
func (st *study) findPeak(ctx context.Context) (*system, error) {
	const (
		roughPerServer, finePerServer = 500, 2000
		leastRough, mostFine          = 20_000, 1_000_000
	)
	servers := int64(st.Rack.Racks * st.Rack.Servers)
	rough := plan{probe: true, rough: true, rate: st.guessPeak(), ops: max(min(roughPerServer*servers, mostFine), leastRough)}
	fine := plan{probe: true, ops: max(min(st.Ops, mostFine), min(finePerServer*servers, mostFine), leastRough)}
	if st.Rack.Duration.Given {
		fine.ops = min(fine.ops, 4*rough.ops)
	}
	if st.Rack.Backend == "kvdirect" {
		// A NIC costs ten times as much to simulate, and can only lower the peak that
		// its port allows. So find that first, and see whether the NICs keep up.
		const noise = 1.5
		rough.portsOnly, fine.portsOnly = true, true
		s, err := st.closeIn(ctx, rough, fine)
		if err != nil {
			return nil, err
		}
		rough.portsOnly, fine.portsOnly, rough.rate, fine.rate = false, false, s.plan.rate, s.plan.rate
		if s, err = st.probe(ctx, fine); err != nil || s.excess() <= noise && !s.hopeless {
			return s, err
		}
		fine.ops = min(fine.ops, mostFine/5)
	}
	return st.closeIn(ctx, rough, fine)
}

func (st *study) closeIn(ctx context.Context, rough, fine plan) (*system, error) {
	near, err := st.search(ctx, rough, 0.08, 0.04)
	if err != nil {
		return nil, err
	}
	fine.rate = near.plan.rate
	return st.search(ctx, fine, 0.03, 0.01)
}

func (st *study) probe(ctx context.Context, p plan) (*system, error) {
	p.warmUp = st.warmUp(p.rate, p.ops)
	return st.run(ctx, p)
}

// search walks from p.rate in growing steps until the rule's limit lies between
// two probes, then narrows the gap to the given share of the rate.
func (st *study) search(ctx context.Context, p plan, step, precision float64) (*system, error) {
	const (
		// The papers accept a loss of a third more or less than its target.
		lossBand = 0.2
		lowest   = 1e-4 // of the first rate
	)
	var good *system
	first, high, highExcess := p.rate, math.Inf(1), 0.0
	for {
		s, err := st.probe(ctx, p)
		if err != nil {
			return nil, err
		}
		excess, most := s.excess(), 1+lossBand
		if st.Rack.Saturation == "slo" {
			most = 1
		}
		switch {
		case excess > most || s.hopeless:
			high, highExcess = p.rate, excess
		case excess >= 1-lossBand || p.rate == st.mostRate:
			return s, nil
		default:
			good = s
		}
		switch {
		case good == nil && p.rate < max(first*lowest, 1):
			return nil, st.noPeak()
		case good == nil:
			p.rate /= 1 + step
		case math.IsInf(high, 1):
			p.rate = min(p.rate*(1+step), st.mostRate)
		case high/good.plan.rate <= 1+precision:
			return good, nil
		default: // loss grows about linearly past its onset; keep clear of the ends in case it does not
			part := min(max((1-good.excess())/(highExcess-good.excess()), 0.35), 0.7)
			p.rate = good.plan.rate + float64(part*(high-good.plan.rate))
		}
		step = min(2*step, 4)
	}
}

func (st *study) noPeak() error {
	if c := st.Rack; c.Saturation == "slo" {
		return hw.BadKey("rack.slo", "no load keeps 99%% of requests within %v; an idle rack takes up to %v", c.SLO, st.roundTrip)
	}
	return hw.BadKey("workload.load", "has no peak: at every load more than %v of the requests go unanswered (rack.loss_target); is rack.timeout too short?", st.Rack.LossTarget)
}
