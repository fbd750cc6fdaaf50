package bench

import (
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/nicdram"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// reportServer fills in the result of a server's run.
func (r *Result) reportServer(m *meter) {
	byOp := map[string]*latencies{}
	for kind, l := range m.byKind {
		if name := workload.Kind(kind).String(); byOp[name] == nil {
			byOp[name] = l
		} else {
			byOp[name].merge(l)
		}
	}
	window := m.client.d.Window()
	r.addLatencies(byOp, window, m.payload)
	r.WrongAnswers, r.FailedOps, r.Simulated = m.wrong, m.failed, m.replies
	if len(m.byNIC) > 1 {
		for _, n := range m.byNIC {
			r.NICLoad = append(r.NICLoad, ratio(float64(n), window.Micros()))
		}
	}
	if !m.client.open {
		r.Outstanding = min(m.client.window, m.client.mostOutstanding)
	}
	r.reportPipelines(m)
	r.reportSlabs(m.server)
	var cache []nicdram.Stats
	for _, nic := range m.server.NICs {
		cache = append(cache, nic.Dispatcher.Stats())
		r.addBuffers(nic.Domain)
	}
	r.reportCaches(cache...)
	r.useServer(m.server, m.config)
	r.blame(m.keptUp)
	if m.governor != nil && r.Bottleneck == "load" { // the client asked for all it could get
		delete(r.Utilization, "load")
		r.Bottleneck = busiest(r.Utilization, hardware)
	}

	if r.FailedOps > 0 {
		r.warn("%d operations were answered \"full\"; lower workload.utilization or kvproc.hash_index_ratio", r.FailedOps)
	}
	r.addUnanswered(&m.unanswered)
	if r.Config.Sim.Measure == "steady" && r.Ops < 2*int64(r.Outstanding) {
		r.warn("sim.ops is %d with %d operations under way; replies come in bursts, so the throughput is unreliable", r.Ops, r.Outstanding)
	}
	if r.Config.Sim.Measure == "whole" && !m.client.open && r.Latency.Mean > window.Micros()/10 {
		r.warn("the run lasts only %.1f times an operation's latency, so its throughput is mostly start-up and drain", window.Micros()/r.Latency.Mean)
	}
}

// reportPipelines sums the KV processors' counts, and says where the latency goes.
func (r *Result) reportPipelines(m *meter) {
	var ops, merged, accesses int64
	stages := map[string]float64{}
	for _, nic := range m.server.NICs {
		s := nic.Processor.Stats()
		ops, merged, accesses = ops+s.Ops, merged+s.Merged, accesses+s.Accesses
		for name, t := range map[string]float64{
			"network": s.Network, "pipeline": s.Pipeline, "queue": s.Queue, "station": s.Station, "memory": s.Memory, "batching": s.Batching,
		} {
			stages[name] += t / float64(hw.Microsecond)
		}
	}
	r.AccessesPerOp, r.MergedRatio = ratio(accesses, ops), ratio(merged, ops)
	perOp := func(total float64) float64 { return total / float64(hw.Microsecond) / float64(max(r.Ops, 1)) }
	for name, total := range stages {
		r.LatencyByStage[name] = ratio(total, float64(ops))
	}
	r.LatencyByStage["network"] = round(r.LatencyByStage["network"] + perOp(m.onCable))
	r.LatencyByStage["client"] = round(perOp(m.inClient))
}

func (r *Result) reportCaches(stats ...nicdram.Stats) {
	var hits, accesses int64
	for _, s := range stats {
		hits, accesses = hits+s.Hits, accesses+s.Hits+s.Misses
	}
	r.CacheHitRatio = ratio(hits, accesses)
}

func (r *Result) reportSlabs(s *server.Server) {
	var slabs SlabResult
	var transfers int64
	for _, nic := range s.NICs {
		a, d := nic.Slabs.Stats(), nic.Daemon.Stats()
		slabs.Allocations, slabs.Frees, transfers = slabs.Allocations+a.Allocations, slabs.Frees+a.Frees, transfers+a.Transfers
		slabs.Splits, slabs.Merges = slabs.Splits+d.Splits, slabs.Merges+d.Merges
	}
	if calls := slabs.Allocations + slabs.Frees; calls > 0 {
		slabs.DMAPerAllocation, r.Slabs = ratio(transfers, calls), &slabs
	}
}

// Buffers lists the FIFOs, buffers and pools of one NIC of the design, without running it.
// For the dma target they are those of PCIe alone.
func Buffers(c *configs.Config) []Buffer {
	sc := ServerConfig(c)
	sc.NICs, sc.Host.Memory, sc.NICDRAM.DispatchRatio = 1, hw.GiB*hw.Bytes(sc.Scale), hw.Fixed(0.0)
	start, free, err := emptyServer(sc)
	if err != nil {
		return nil // can't happen: a sparse store takes no memory
	}
	defer free()
	k := hw.NewKernel()
	s, err := server.New(k, "Server", sc, start)
	if err != nil {
		return nil
	}
	defer s.Free()
	s.NICs[0].Attach(k.NewDomain("Client", sc.Timing()), nil)
	var r Result
	r.addBuffers(s.NICs[0].Domain)
	return slices.DeleteFunc(r.Buffers, func(b Buffer) bool { return c.Sim.Target == "dma" && !strings.HasPrefix(b.Name, "pcie") })
}
