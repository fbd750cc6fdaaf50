package results

import (
	"math"
	"slices"
)

// Doubt is a kind of reason not to act on a result's figures.
type Doubt string

// The kinds of doubt.
const (
	// Overload means that an open loop's queues were still growing, or overflowed.
	Overload Doubt = "overload"
	// Loss means that a NIC refused or lost operations, or a rack more than rack.loss_target of them.
	Loss Doubt = "loss"
	// ShortRun means that too few operations were measured.
	ShortRun Doubt = "short_run"
	// Drift means that the workload changed as it ran, so the figures depend on sim.ops.
	Drift Doubt = "drift"
	// AbsentGets means that many GETs found nothing, which is less work than a hit.
	AbsentGets Doubt = "absent_gets"
	// Scale means that sim.scale may move the result by over 3%.
	Scale Doubt = "scale"
	// DesignRule means that the design breaks one which hardware could not.
	DesignRule Doubt = "design_rule"
	// NoEffect means that a key was set which the run does not read.
	NoEffect Doubt = "no_effect"
)

// Doubt adds a warning of that kind. It should name the key that it is about.
func (r *Result) Doubt(kind Doubt, format string, args ...any) {
	r.Warn(format, args...)
	if !r.Has(kind) {
		r.Doubts = append(r.Doubts, kind)
	}
}

// Has reports whether there is a doubt of that kind.
func (r *Result) Has(kind Doubt) bool { return slices.Contains(r.Doubts, kind) }

// Illegal reports whether the design breaks a design rule.
func (r *Result) Illegal() bool { return r.Has(DesignRule) }

// Unstable reports whether the system did not keep up with an offered load. A closed loop is never unstable.
func (r *Result) Unstable() bool { return r.Has(Overload) }

// Lossy reports whether the system lost or refused more than it may.
func (r *Result) Lossy() bool { return r.Has(Loss) }

// percentiles gives each percentile of a Latency by its JSON name.
var percentiles = map[string]float64{"p5": 5, "p50": 50, "p95": 95, "p99": 99, "p999": 99.9}

// CountFailuresAsLate sets LatencyWithFailures from the served operations' latencies. FailedOps must be set.
func (r *Result) CountFailuresAsLate(served *Latencies) {
	if r.FailedOps == 0 {
		return
	}
	r.LatencyWithFailures = map[string]float64{}
	all := float64(served.Count() + r.FailedOps)
	for name, p := range percentiles {
		if amongServed := p * all / float64(served.Count()); amongServed <= 100 {
			r.LatencyWithFailures[name] = served.Percentile(amongServed)
		}
	}
}

// LatencyCountingFailures returns the latency that a condition must be held against:
// a lost or refused operation takes for ever, so the mean and some percentiles may be infinite.
func (r *Result) LatencyCountingFailures() Latency {
	if r.FailedOps == 0 {
		return r.Latency
	}
	at := func(name string) float64 {
		if us, ok := r.LatencyWithFailures[name]; ok {
			return us
		}
		return math.Inf(1)
	}
	return Latency{Mean: math.Inf(1), P5: at("p5"), P50: at("p50"), P95: at("p95"), P99: at("p99"), P999: at("p999")}
}
