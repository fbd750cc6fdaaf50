package bench

import (
	"maps"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/bottleneck"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rules"
)

// judge makes a result of a measurement: it names the bottleneck, and adds every doubt about the figures.
func judge(m *results.Measurement) *results.Result {
	r := m.Result
	r.Utilization, r.Warnings = maps.Clone(r.Utilization), slices.Clone(r.Warnings)
	switch r.Config.Sim.Target {
	case "rack":
		blameInRack(&r)
	case "server", "network":
		blame(&r, m)
		doubtServer(&r, m)
	case "dma", "memory":
		blame(&r, m)
	}
	r.Warnings = append(r.Warnings, rules.Check(r.Config)...)
	return &r
}

// blame names the bottleneck of a NIC, or of a part of one.
func blame(r *results.Result, m *results.Measurement) {
	r.Bottleneck = bottleneck.Of(r.Utilization)
	keptUp := m.KeptUp
	if rate := r.Config.Workload.Load.Rate; rate > 0 {
		// A backlog can hide in the window. Poisson arrivals stray from their rate by the root of their number.
		keptUp = keptUp && r.ThroughputMops*1e6 >= float64(rate)*(1-4/math.Sqrt(float64(r.Ops-m.Lost)))
		if !keptUp && r.Bottleneck == bottleneck.Load {
			r.Warn("the limit on outstanding operations is too low for the offered load of %v, so latency is mostly the wait at the client", rate)
		} else if !keptUp {
			r.Warn("the offered load of %v is more than the system serves, so latency is mostly queueing and grows with sim.ops", rate)
		}
	}
	switch {
	case m.Governed && r.Bottleneck == bottleneck.Load:
		r.Bottleneck = bottleneck.Busiest(r.Utilization)
	case keptUp || r.Bottleneck == bottleneck.Load:
		r.Bottleneck, r.Utilization[bottleneck.Load] = bottleneck.Load, 1
	}
}

// blameInRack names the busiest resource, or the load if that is set and nothing is full.
// A NIC's pool of operations also fills when they queue for something else, so it comes last.
func blameInRack(r *results.Result) {
	const saturated = 0.98
	weight := func(name string) float64 {
		if name == "kvproc.in_flight" {
			return r.Utilization[name] * 0.8
		}
		return r.Utilization[name]
	}
	for _, name := range slices.Sorted(maps.Keys(r.Utilization)) {
		if r.Bottleneck == "" || weight(name) > weight(r.Bottleneck) {
			r.Bottleneck = name
		}
	}
	w := &r.Config.Workload
	if atPeak := w.Load.Peak() && w.TraceSpeedup == 0; !atPeak && r.Utilization[r.Bottleneck] < saturated {
		r.Bottleneck, r.Utilization["load"] = "load", 1
	}
}

func doubtServer(r *results.Result, m *results.Measurement) {
	if m.Refused > 0 {
		r.Warn("%d operations were answered \"full\"; lower workload.utilization or kvproc.hash_index_ratio", m.Refused)
	}
	if m.Lost > 0 {
		r.Warn("%d operations were never answered, because faults.frame_loss is %v", m.Lost, r.Config.Faults.FrameLoss)
	}
	if r.Config.Sim.Measure == "steady" && r.Ops < 2*int64(r.Outstanding) {
		r.Warn("sim.ops is %d with %d operations under way; replies come in bursts, so the throughput is unreliable", r.Ops, r.Outstanding)
	}
	if r.Config.Sim.Measure == "whole" && !m.Open && r.Latency.Mean > m.Length.Micros()/10 {
		r.Warn("the run lasts only %.1f times an operation's latency, so its throughput is mostly start-up and drain", m.Length.Micros()/r.Latency.Mean)
	}
}
