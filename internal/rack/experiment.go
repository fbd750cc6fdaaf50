package rack

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Experiment is a rack, its workload, and how long to measure.
type Experiment struct {
	// Rack is changed by Build: each "auto" that it settles gets its value.
	Rack     *Config
	Network  *ethernet.Config
	Workload *workload.Config
	Source   workload.Source
	// Ranked says that Source draws its keys independently by Workload's skew. The
	// rack then draws the keys itself, folded by Scale, and takes the rest from Source.
	Ranked bool
	Scale  int64
	Seed   uint64
	Ops    int64
	// Whole measures from the first request to the last reply, with no warm-up.
	Whole       bool
	MemoryLimit hw.Bytes
	// Declared returns the struct of a plug-in's keys, by its table.
	Declared func(table string) any
	// Backends is needed for rack.backend = kvdirect.
	Backends Backends

	// These may be nil, and don't change the outcome.
	NewRecorder func() Recorder
	Tracer      Tracer
	History     io.Writer
	Progress    func(phase string, done float64)
}

// study is what the runs of an experiment share.
type study struct {
	*Experiment
	design    design
	traffic   *traffic
	placement placement
	busiest   Spread
	// hottestLeft is the share of the hottest key that the scheme does not hold.
	hottestLeft float64
	// preloads says that the scheme can start warm, and holdsNothing that it took no key then.
	preloads, holdsNothing bool
	header                 int
	// serverRate is what a server can do: a NIC's is that of its port.
	serverRate float64
	// mostRate is the most that the clients can offer.
	mostRate float64
	// roundTrip is a request's latency through empty queues.
	roundTrip         hw.Time
	timeout, patience hw.Time
	simulated         int64
	// collected is what simulated was at the last collection.
	collected int64
}

// Model is a rack that is ready for any number of runs.
type Model struct{ study *study }

// Build settles the rack's "auto" keys, places the keys, and fills the back ends.
func Build(ctx context.Context, e *Experiment) (*Model, error) {
	st, err := newStudy(e)
	if err != nil {
		return nil, err
	}
	if e.Rack.Backend == "kvdirect" {
		if err := e.Backends.Fill(ctx, st.placement.home, st.traffic.stream(true)); err != nil {
			return nil, err
		}
	}
	return &Model{st}, nil
}

// Drive finds the load that workload.load asks for, and measures the rack under it.
func (m *Model) Drive(ctx context.Context) (outcome *Outcome, err error) {
	st, e := m.study, m.study.Experiment
	c, load := e.Rack, e.Workload.Load
	final := plan{rate: float64(load.Rate), ops: e.Ops, duration: c.Duration.Value, whole: st.whole()}
	var measured *system
	switch {
	case e.Source.Paced():
		final.paced, final.rate = true, st.guessPeak()
	case load.Rate == 0:
		if measured, err = st.findPeak(ctx); err != nil {
			return nil, err
		}
		final.rate = measured.plan.rate
		if load.Percent > 0 {
			final.rate *= load.Percent / 100
		}
		final.adjust = load.Peak() && final.duration > 0 && c.Saturation != "slo"
	}
	final.rate = min(final.rate, st.mostRate)
	if !e.Whole && final.duration == 0 {
		final.warmUp, final.settle = st.warmUp(final.rate, e.Ops), measured != nil && st.mustSettle(final)
	}
	if measured == nil || !st.sameRun(measured.plan, final) {
		if measured, err = st.run(ctx, final); err != nil {
			return nil, err
		}
	}
	return measured.outcome(), nil
}

// sameRun reports whether a probe did just what the final run would do.
func (st *study) sameRun(probe, final plan) bool {
	c := st.Rack
	final.probe = true
	alike := st.replays() || st.Ranked && c.WarmStart && c.Retries.Value == 0
	return probe == final && alike && !c.faulty() && !c.fails() && st.History == nil && st.Tracer == nil
}

func (st *study) whole() bool { return st.Whole && !st.Rack.Duration.Given }

// replays reports whether the search runs a finite workload itself, as no sample can stand for its changes.
func (st *study) replays() bool { return st.Source.Len() > 0 && !st.Rack.Duration.Given }

// warm reports whether a run starts with the hottest keys in place. For a probe that is the settled rack.
func (st *study) warm(p plan) bool { return st.Rack.WarmStart || p.probe && !st.replays() }

// mustSettle reports whether a run starts cold, and has requests to spare for its controller.
func (st *study) mustSettle(p plan) bool {
	return st.Rack.CacheItems.Value > 0 && st.design.items > 0 && st.Source.Len() == 0 && (!st.preloads || !st.warm(p))
}

func newStudy(e *Experiment) (*study, error) {
	c := e.Rack
	t, err := newTraffic(e)
	if err != nil {
		return nil, err
	}
	st := &study{Experiment: e, traffic: t, serverRate: c.fixedRate(t.meanValue, t.writeShare)}
	st.design, _ = findDesign(c.Scheme)
	st.header = requestHeader + st.design.header
	if prepare := st.design.prepare; prepare != nil {
		if err := prepare(c, t); err != nil {
			return nil, err
		}
	}
	bits := func(pair int) float64 { return float64(8 * e.Network.WireBytes(st.header+pair)) }
	if c.Backend == "kvdirect" {
		st.serverRate = float64(e.Network.Rate) / bits(t.meanPair)
	}
	capacity := st.serverRate * float64(c.Racks*c.Servers)
	if rate := e.Workload.Load.Rate; rate > 0 {
		capacity = float64(rate)
	}
	placements := t.drawPlacements()
	st.placement = typical(placements, t.hot)
	if st.design.takesHitsOnly && !c.CacheItems.Given && e.Ranked {
		c.CacheItems = hw.Fixed(st.bestItems(nodeRates{
			server: min(st.serverRate, float64(e.Network.Rate)/bits(t.meanPair)),
			cache:  min(float64(c.CacheRate), float64(st.cacheLink())/bits(t.meanPair)),
		}))
	}
	c.settle(capacity, e.Source.Len() > 0)
	st.mostRate = float64(c.Clients.Value) * float64(c.ClientRate.Or(1e12))
	// The cache node keeps values of any size; it may hold twice its share while deletions wait.
	if held := min(c.Racks*c.CacheItems.Value, len(t.hot)); st.design.cacheNode && hw.Bytes(2*held*t.meanPair) > e.MemoryLimit {
		return nil, errs.BadKey("rack.cache_items", "%d pairs of %dB need more of this machine's memory than %v (sim.memory_limit)", held, t.meanPair, e.MemoryLimit)
	}
	st.setTimers(bits(t.largestPair))
	held := st.survey()
	st.busiest = st.busiestShares(placements, held)
	if i := slices.IndexFunc(t.hot, func(h hotKey) bool { return !held[h.key] }); i >= 0 {
		st.hottestLeft = t.hot[i].share()
	}
	return st, nil
}

// setTimers chooses the timeouts, long enough that only a lost packet sets them off.
func (st *study) setTimers(largestBits float64) {
	c := st.Rack
	slowestLink := float64(min(st.Network.Rate, c.ClientLink, st.cacheLink()))
	if c.Racks > 1 {
		slowestLink = min(slowestLink, float64(c.Uplink.Or(math.MaxFloat64)))
	}
	hop := c.LinkDelay + c.SwitchLatency + seconds(largestBits/slowestLink)
	hops, server, slowest := 4+c.Snake-1, st.longestStack(max(c.ServerLatency, c.CacheLatency.Value)), st.serverRate
	if c.Racks > 1 {
		hops += 2
	}
	if c.SlowServers > 0 {
		slowest *= c.SlowSpeed
	}
	if c.Backend == "kvdirect" {
		server = 2*hop + st.Backends.Latency()
	}
	st.roundTrip = 2*st.longestStack(c.ClientLatency) + hw.Time(hops)*hop + server + st.longestService(slowest)
	var held hw.Time
	if c.Reorder > 0 {
		held = c.ReorderDelay
	}
	st.patience = 2*(st.roundTrip+hw.Time(float64(2*c.ControllerLatency)/c.RateScale.Value)) + held
	queues := float64(c.Queue.Value)/slowest + float64(c.CacheQueue)/float64(c.CacheRate) + 2*float64(8*c.LinkBuffer)/slowestLink
	c.Timeout = hw.Fixed(c.Timeout.Or(min(2*hw.Time(c.Chain)*(2*st.roundTrip+st.longestStack(c.ClientTurnaround)+held+seconds(queues)), 10*hw.Second) / hw.Nanosecond * hw.Nanosecond))
	st.timeout = c.Timeout.Value
}

func (st *study) cacheLink() hw.BitRate {
	if !st.design.cacheNode {
		return st.Network.Rate
	}
	return st.Rack.CacheLink.Or(st.Network.Rate)
}

func (st *study) longestStack(mean hw.Time) hw.Time {
	return mean + hw.Time(float64(mean)*st.Rack.StackSpread)
}

// longestService returns a time that few requests take on a core of a server of that rate.
func (st *study) longestService(rate float64) hw.Time {
	const deviations = 5
	c := st.Rack
	if c.Backend == "kvdirect" {
		return seconds(1 / rate)
	}
	mean := max(float64(c.Cores)*max(c.WriteCost, 1)/rate, c.WriteCost/float64(c.KeyRate.Or(1e12)))
	return seconds(mean * (1 + float64(deviations*c.ServiceSpread)))
}

// warmUp returns how many requests fill the wires, and the queues of servers that are a little overloaded.
func (st *study) warmUp(rate float64, ops int64) int64 {
	const turnsOfQueues, longestQueue, roundTrips, most = 8, 128, 3, 4_000_000
	c := st.Rack
	queues := turnsOfQueues * min(c.Queue.Value, longestQueue) * c.Racks * c.Servers
	return min(max(ops/opsPerWarmUp, int64(queues), int64(min(roundTrips*rate*st.roundTrip.Seconds(), most))), most)
}
