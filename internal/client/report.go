package client

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/workload"
	"github.com/kvdsim/kvdsim/nicdram"
)

// report fills in a measurement.
func (m *meter) report(r *results.Measurement) {
	byOp := map[string]*results.Latencies{}
	for kind, l := range m.byKind {
		if name := workload.Kind(kind).String(); byOp[name] == nil {
			byOp[name] = l
		} else {
			byOp[name].Merge(l)
		}
	}
	g := m.client.generator
	r.Length, r.Quarters, r.Margin = m.client.d.Measured(), m.batches.Quarters(), m.batches.Margin()
	r.ClosedLoop, r.OnTime, r.Governed = !g.Open(), m.keptUp, m.governor != nil
	served := r.AddLatencies(byOp, r.Length, m.payload)
	r.WrongAnswers, r.AbsentGets, r.Simulated = m.wrong, m.absent, m.Done()
	if len(m.byNIC) > 1 {
		for _, n := range m.byNIC {
			r.NICLoad = append(r.NICLoad, results.Ratio(float64(n), r.Length.Micros()))
		}
	}
	if !g.Open() {
		r.Outstanding = min(g.Window, m.client.mostOutstanding)
	}
	m.reportStages(r, r.CountWork(m.server.NICs))
	var caches []nicdram.Stats
	for _, nic := range m.server.NICs {
		caches = append(caches, nic.Dispatcher.Stats())
	}
	r.CountHits(caches...)
	r.Slabs, r.Utilization = m.slabWork(), m.utilization()

	// Failed operations have no latency, and add nothing to the throughput.
	for kind := range workload.Kinds {
		if failed := m.refused[kind] + m.unanswered[kind]; failed > 0 {
			r.OpCounts[kind.String()] += failed
		}
		r.Refused += m.refused[kind]
		r.Lost += m.unanswered[kind]
	}
	r.FailedOps = r.Refused + r.Lost
	r.Ops += r.FailedOps
	r.CountFailuresAsLate(served)
}

// utilization returns how busy each resource was in the last measurement.
func (m *meter) utilization() map[string]float64 {
	r := results.NewMeasurement(nil)
	for _, nic := range m.server.NICs {
		r.UseNIC(nic, m.config.KVProc.MaxInFlight)
		r.Use("nicdram", nic.Dispatcher.Stats().Busy)
		r.Use("network.buffers", max(nic.Requests.Held(), nic.Replies.Held()))
	}
	return r.Utilization
}

// reportStages says where the latency goes. The NICs answered ops operations.
func (m *meter) reportStages(r *results.Measurement, ops int64) {
	stages := map[string]float64{}
	for _, nic := range m.server.NICs {
		s := nic.Inside.Stages()
		for name, t := range map[string]float64{
			"network": s.Network, "pipeline": s.Pipeline, "queue": s.Queue, "station": s.Station, "memory": s.Memory, "batching": s.Batching,
		} {
			stages[name] += t / float64(hw.Microsecond)
		}
	}
	perOp := func(total float64) float64 { return total / float64(hw.Microsecond) / float64(max(r.Ops, 1)) }
	for name, total := range stages {
		r.LatencyByStage[name] = results.Ratio(total, float64(ops))
	}
	r.LatencyByStage["network"] = results.Round(r.LatencyByStage["network"] + perOp(m.onCable))
	r.LatencyByStage["client"] = results.Round(perOp(m.inClient))
}

// slabWork sums the slab allocators' work. It returns nil if they did none.
func (m *meter) slabWork() *results.SlabResult {
	var sum results.SlabResult
	var transfers int64
	for _, nic := range m.server.NICs {
		stacks, daemon := nic.Inside.SlabStats(), nic.Daemon.Stats()
		sum.Allocations += stacks.Allocations
		sum.Frees += stacks.Frees
		transfers += stacks.Transfers
		sum.Splits += daemon.Splits
		sum.Merges += daemon.Merges
	}
	calls := sum.Allocations + sum.Frees
	if calls == 0 {
		return nil
	}
	sum.DMAPerAllocation = results.Ratio(transfers, calls)
	return &sum
}
