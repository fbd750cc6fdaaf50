package rack

import (
	"context"
	"errors"

	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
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

// decides reports whether so many lost requests are most of what the saturation rule allows.
func (s *system) decides(lost int64) bool {
	return float64(2*lost) > s.Rack.allowed()*float64(s.meter.ops)
}

// excess returns how far a probe is beyond the rule: 1 is right at it.
// Under a loss rule, what the queues took up counts as lost, as it will be once they are full.
func (s *system) excess() float64 {
	broken := s.Rack.violations(s.meter)
	if s.Rack.Saturation == "loss" {
		broken += max(s.growth(), 0)
	}
	worst := broken / float64(max(s.meter.ops, 1))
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

// trial judges a probe.
func (s *system) trial() drive.Trial {
	if s.meter.ops == 0 { // a trace that ends within the warm-up
		return drive.Trial{Excess: 1}
	}
	return drive.Trial{Excess: s.excess(), Failed: s.hopeless || !s.stable() || s.overloaded()}
}

// guessPeak returns the rate at which the busiest server, or else the switch, would be just full.
func (st *study) guessPeak() float64 {
	c := st.Rack
	servers := float64(c.Racks * c.Servers)
	busiest := max(st.busiest.Simulated, 0.5/servers)
	if st.design.replicates {
		busiest = max(busiest, 1/servers)
	}
	if c.KeyRate.Given && c.Backend == "fixed" {
		busiest = max(busiest, st.hottestLeft*st.serverRate/float64(c.KeyRate.Value))
	}
	return min(st.serverRate/busiest, float64(c.SwitchRate)*float64(c.Racks)/float64(c.Snake), st.mostRate)
}

// A search's first step, and the gap at which it ends, as shares of the load.
const (
	roughStep, roughPrecision = 0.08, 0.04
	fineStep, finePrecision   = 0.03, 0.01
)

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
	if st.replays() {
		rough.ops, rough.whole = min(rough.ops, st.Ops), st.whole()
		fine.ops, fine.whole = st.Ops, st.whole()
	}
	if st.Rack.Backend == "kvdirect" {
		// A NIC costs ten times as much to simulate, and can only lower the peak that
		// its port allows. So find that first, and see whether the NICs keep up.
		noise := 1.5
		if st.Rack.Saturation == "slo" {
			noise = 1
		}
		rough.portsOnly, fine.portsOnly = true, true
		s, err := st.closeIn(ctx, rough, fine)
		if err != nil {
			return nil, err
		}
		rough.portsOnly, fine.portsOnly, rough.rate, fine.rate = false, false, s.plan.rate, s.plan.rate
		if s, err = st.probe(ctx, fine); err != nil || s.excess() <= noise && !s.trial().Failed {
			return s, err
		}
		if !st.replays() {
			fine.ops = min(fine.ops, mostFine/5)
		}
		if !s.hopeless { // the NICs nearly keep up
			fine.rate /= 1 + fineStep
			return st.search(ctx, fine, fineStep, finePrecision)
		}
	}
	return st.closeIn(ctx, rough, fine)
}

func (st *study) closeIn(ctx context.Context, rough, fine plan) (*system, error) {
	near, err := st.search(ctx, rough, roughStep, roughPrecision)
	if err != nil {
		return nil, err
	}
	fine.rate = near.plan.rate
	return st.search(ctx, fine, fineStep, finePrecision)
}

func (st *study) probe(ctx context.Context, p plan) (*system, error) {
	if !p.whole {
		p.warmUp, p.settle = st.warmUp(p.rate, p.ops), st.mustSettle(p)
	}
	return st.run(ctx, p)
}

// search starts from p.rate, and ends when it knows the peak to the given share of it.
func (st *study) search(ctx context.Context, p plan, step, precision float64) (*system, error) {
	const lossBand = 0.2 // the papers accept a loss of a third more or less than its target
	search := drive.Search{First: p.rate, Most: st.mostRate, Step: step, Precision: precision, Close: 1 - lossBand, Allowed: 1 + lossBand}
	if st.Rack.Saturation == "slo" {
		search.Allowed = 1
	}
	var last *system
	peak, err := drive.Highest(search, func(rate float64) (*system, drive.Trial, error) {
		p.rate = rate
		s, err := st.probe(ctx, p)
		if err != nil {
			return nil, drive.Trial{}, err
		}
		last = s
		return s, s.trial(), nil
	})
	if errors.Is(err, drive.ErrNoLoad) {
		return nil, last.noPeak()
	}
	return peak, err
}

// noPeak says why even this probe, at the lowest load, broke the rule.
func (s *system) noPeak() error {
	c, idle := s.Rack, s.roundTrip.Micros()
	switch {
	case s.meter.late > s.meter.unanswered && c.Saturation == "slo":
		return errs.BadKey("rack.slo", "no load keeps 99%% of requests within %v; an idle rack takes up to %.3g us", c.SLO, idle)
	case s.timeout < 2*s.roundTrip:
		return errs.BadKey("rack.timeout", "at every load, clients give up on too many requests after %v; an idle rack takes up to %.3g us", s.timeout, idle)
	}
	return errs.BadKey("workload.load", "has no peak: even an idle rack leaves too many requests unanswered under scheme %s; give a rate to see that run", c.Scheme)
}
