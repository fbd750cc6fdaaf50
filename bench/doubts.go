package bench

import (
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/bottleneck"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
)

// doubts holds every test of whether a measurement can be acted on.
var doubts = []func(*results.Result, *results.Measurement){
	doubtOverload, doubtLoss, doubtLength, warnOfMissedPrecision, doubtDrift, doubtSequential,
	doubtAbsentGets, doubtScale, doubtTranslation, doubtHalfDescribed,
	warnOfCutJitter, warnOfShortBursts,
}

func doubtOverload(r *results.Result, m *results.Measurement) {
	c := r.Config
	switch load := offered(r); {
	case r.ClosedLoop || c.Sim.Target == "table":
	case c.Sim.Target == "rack":
		if !m.OnTime || overflows(r) {
			r.Doubt(results.Overload, "%s is more than the rack serves, so its queues grow or overflow", load)
		}
	case !m.OnTime && bottleneck.Of(r.Utilization) == bottleneck.Load && limitKey(c) != "":
		r.Doubt(results.Overload, "the limit on outstanding operations is too low for %s, so latency is mostly the wait at the client; raise %s", load, limitKey(c))
	case !m.OnTime || fallsBehind(r, m):
		r.Doubt(results.Overload, "%s is more than the system serves, so latency is mostly queueing and grows with sim.ops", load)
	}
}

// offered names the load of an open loop, with its key.
func offered(r *results.Result) string {
	w := &r.Config.Workload
	if w.TraceSpeedup > 0 {
		return fmt.Sprintf("the trace at workload.trace_speedup = %g", w.TraceSpeedup)
	}
	return fmt.Sprintf("the offered load of %.4g Mops (workload.load)", r.OfferedMops)
}

// limitKey returns the key that limits the outstanding operations, if there is one that the user set.
func limitKey(c *experiment.Config) string {
	switch {
	case c.Sim.Target == "dma":
		return "dma.outstanding"
	case c.Workload.Window.Given:
		return "workload.window"
	}
	return ""
}

// fallsBehind finds an overload that hides in the queues between the clients and the bottleneck.
func fallsBehind(r *results.Result, m *results.Measurement) bool {
	if r.Config.Workload.Load.Rate == 0 { // a trace has its own bursts, so only its end says whether it was served
		return false
	}
	answered := float64(r.Ops) / m.Length.Micros()
	// A resource that is never idle would need more than all of its time at the offered rate.
	if bottleneck.BusiestSerial(r.Utilization)*r.OfferedMops >= answered*(1-neverIdle) && r.Ops >= fewestOps {
		return true
	}
	if bottleneck.Of(r.Utilization) == bottleneck.Load {
		return false
	}
	// Poisson arrivals stray from their rate by the root of their number.
	return m.Quarters.Growing(answered*1e6) || answered < r.OfferedMops*(1-4/math.Sqrt(float64(r.Ops)))
}

// neverIdle is the share of idle time below which a queue takes longer to settle than any run lasts.
const neverIdle = 0.002

// overflows reports whether a rack's full queues drop more than it may lose. A peak is found at about that
// target, so there it has the search's margin.
func overflows(r *results.Result) bool { return r.DropRatio > allowedLoss(r.Config) }

func allowedLoss(c *experiment.Config) float64 {
	const sloLoss, peakMargin = 0.01, 1.5
	switch {
	case !c.Workload.Load.Peak() || c.Workload.TraceSpeedup > 0:
		return c.Rack.LossTarget
	case c.Rack.Saturation == "slo":
		return sloLoss
	}
	return peakMargin * c.Rack.LossTarget
}

func doubtLoss(r *results.Result, m *results.Measurement) {
	c := r.Config
	share := float64(r.FailedOps) / float64(max(r.Ops, 1))
	switch c.Sim.Target {
	case "rack":
		if share > allowedLoss(c) {
			r.Doubt(results.Loss, "%.3g%% of the requests were never answered, and rack.loss_target is %.3g%%", 100*share, 100*c.Rack.LossTarget)
		}
	case "table":
		if r.FailedOps > 0 && !c.Table.FillUp {
			r.Doubt(results.Loss, "%d operations found the table full; lower workload.utilization", r.FailedOps)
		}
	}
	if m.Refused > 0 {
		r.Doubt(results.Loss, "%d operations were answered \"full\"; lower workload.utilization or kvproc.hash_index_ratio", m.Refused)
	}
	if m.Lost > 0 {
		r.Doubt(results.Loss, "%d operations were never answered, because faults.frame_loss is %v", m.Lost, c.Faults.FrameLoss)
	}
}

const (
	// fewestOps is where chance alone moves a mean by 3%, and a 99th percentile rests on ten operations.
	fewestOps = 1000
	// fewestRounds is how often a closed loop's window must turn over, since replies come in bursts of up to its size.
	fewestRounds = 4
	// fewestLatencies is how many latencies long a run must be if its start and drain are measured.
	fewestLatencies = 10
)

func doubtLength(r *results.Result, m *results.Measurement) {
	c := r.Config
	whole := c.Sim.Measure == "whole"
	switch {
	case whole && r.ClosedLoop && r.Latency.Mean > m.Length.Micros()/fewestLatencies:
		r.Doubt(results.ShortRun, "the run lasts only %.1f times an operation's latency, so its throughput is mostly start-up and drain; raise sim.ops",
			m.Length.Micros()/r.Latency.Mean)
	case !whole && r.Ops < fewestRounds*int64(r.Outstanding):
		r.Doubt(results.ShortRun, "sim.ops is %d with %d operations under way; replies come in bursts, so the throughput is unreliable", r.Ops, r.Outstanding)
	case r.Ops < fewestOps:
		r.Doubt(results.ShortRun, "only %d operations were measured (sim.ops), so chance moves the figures by over 3%%", r.Ops)
	}
}

// doubtDrift compares the first quarter of a synthetic workload with the last. A trace is meant to change.
func doubtDrift(r *results.Result, m *results.Measurement) {
	const rateChange, absentChange = 0.06, 0.03
	w, first, last := &r.Config.Workload, &m.Quarters[0], &m.Quarters[3]
	if !w.MayDrift() || w.Finite() || min(first.Ops, last.Ops) < fewestOps || r.Config.Sim.Target == "dma" {
		return
	}
	const why = "the workload drifts, as workload.delete, workload.insert or workload.put_size change the store: %s, so the figures depend on sim.ops"
	absent := func(q *drive.Part) float64 { return float64(q.Absent) / float64(q.Ops) }
	switch {
	case r.ClosedLoop && r.Config.Sim.Measure != "whole" && math.Abs(last.Rate()/first.Rate()-1) > rateChange:
		r.Doubt(results.Drift, why, fmt.Sprintf("throughput goes from %.3g to %.3g Mops", first.Rate()/1e6, last.Rate()/1e6))
	case math.Abs(absent(last)-absent(first)) > absentChange:
		r.Doubt(results.Drift, why, fmt.Sprintf("absent GETs go from %.0f%% to %.0f%% of the operations", 100*absent(first), 100*absent(last)))
	}
}

// doubtSequential finds a run that meets only the pairs that a well filled table took first.
func doubtSequential(r *results.Result, _ *results.Measurement) {
	const chainsFrom = 0.1 // of the memory in pairs
	c := r.Config
	w := &c.Workload
	if c.Sim.Target != "server" || w.Distribution != "sequential" || w.Finite() {
		return
	}
	keys := float64(w.Keys.Value)
	if met := float64(r.Ops*c.Scale()) / keys; met < 1 && keys*w.KVSize.Mean() > chainsFrom*float64(c.Host.Memory) {
		r.Doubt(results.Drift, "sequential keys (workload.distribution) meet only %.2g%% of the store in this run. "+
			"The pairs that were stored first are the quickest to find, so the figures depend on sim.ops", 100*met)
	}
}

// warnOfMissedPrecision lets a near miss pass, since a study asks for its precision only to save time.
func warnOfMissedPrecision(r *results.Result, m *results.Measurement) {
	c := r.Config
	if goal := c.Goal(); goal.Precision > 0 && m.Margin > 2*goal.Precision && !r.Unstable() {
		figures := "throughput is"
		if goal.Latency {
			figures = "throughput and mean latency are"
		}
		r.Warn("after all of sim.ops, the %s known only to %.2g%%, and sim.precision is %v", figures, 100*m.Margin, c.Sim.Precision)
	}
}

// warnOfUntunedWaits finds a NIC that waits for memory's latency, while its dispatch ratio was chosen for bandwidth. It needs the bottleneck.
func warnOfUntunedWaits(r *results.Result, asked *experiment.Config) {
	const nearlyAll = 0.95
	ratio := r.Config.NICDRAM.DispatchRatio.Value
	waits := r.Bottleneck == "kvproc.stall" || r.Bottleneck == "kvproc.station_slots"
	if waits && !asked.NICDRAM.DispatchRatio.Given && ratio < nearlyAll && reads(asked, "nicdram.dispatch_ratio") && asked.NICDRAM.Size > 0 {
		r.Warn("nicdram.dispatch_ratio=auto chose %v for the memories' bandwidth, "+
			"but here operations wait for one another (%s); a higher ratio may be faster", ratio, r.Bottleneck)
	}
}

// doubtWindow finds a peak that the clients' own "auto" window limited. It needs the bottleneck.
func doubtWindow(r *results.Result) {
	c := r.Config
	sized := (c.Sim.Target == "server" || c.Sim.Target == "network") && !c.Workload.Window.Given
	if sized && r.ClosedLoop && r.Bottleneck == bottleneck.Load && !r.Has(results.ShortRun) {
		r.Doubt(results.Drift, "nothing was saturated under the window of %d that the warm-up chose, so the peak may be higher; set workload.window larger", r.Outstanding)
	}
}

// doubtAbsentGets leaves out traces, whose misses are part of what was recorded.
func doubtAbsentGets(r *results.Result, _ *results.Measurement) {
	const many = 0.01
	if share := float64(r.AbsentGets) / float64(max(r.OpCounts["get"], 1)); share > many && !r.Config.Workload.Finite() && r.WrongAnswers == 0 {
		key := "workload.delete"
		if r.Config.Workload.Delete == 0 {
			key = "workload.insert"
		}
		r.Doubt(results.AbsentGets, "%.3g%% of the GETs found nothing (%s), and such a GET is less work than one that finds its key", 100*share, key)
	}
}

// doubtUnreadKeys names each key that differs from its default, and that the run does not read.
func doubtUnreadKeys(r *results.Result, asked *experiment.Config) {
	defaults, err := paperDesign()
	if err != nil {
		return // asked was loaded on top of them
	}
	for _, key := range experiment.Keys() {
		if asked.Origin(key.Name) == "" && presetMayLeaveUnread(asked, key.Name) {
			continue
		}
		switch {
		case key.Plain(asked) == key.Plain(defaults) || reads(asked, key.Name):
		case key.Name == "sim.precision":
			r.Doubt(results.NoEffect, "sim.precision has no effect, since %s", asked.WhyFullLength())
		default:
			r.Doubt(results.NoEffect, "%s has no effect on %s", key.Name, describe(asked))
		}
	}
}

// presetMayLeaveUnread reports whether a key that a preset has set may be without effect, and nobody misled.
func presetMayLeaveUnread(asked *experiment.Config, key string) bool {
	userChoseTarget := asked.Origin("sim.target") != ""
	switch asked.Sim.Target {
	case "rack": // its preset describes a testbed for any scheme and workload
		if !userChoseTarget {
			return true
		}
	case "dma", "memory", "network", "table": // one block of a whole NIC's preset
		if userChoseTarget && !strings.HasPrefix(key, "rack.") {
			return true
		}
	}
	return key == "kvproc.put_reply" || key == "kvproc.spill_to_slab" // the design is the same for a workload that writes nothing
}

var paperDesign = sync.OnceValues(func() (*experiment.Config, error) { return experiment.Of(configs.Load("")) })

func describe(c *experiment.Config) string {
	if c.Sim.Target == "rack" {
		return fmt.Sprintf("a rack of scheme %s with %s back ends, as it is set up", c.Rack.Scheme, c.Rack.Backend)
	}
	return fmt.Sprintf("this run of the %s target", c.Sim.Target)
}
