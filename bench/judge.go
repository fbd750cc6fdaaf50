package bench

import (
	"maps"
	"slices"

	"github.com/kvdsim/kvdsim/internal/bottleneck"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/remedy"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rules"
)

// judge makes a result of a measurement: it adds every doubt about the figures,
// names the bottleneck, and says what to try next. asked is the config before any "auto" was settled.
func judge(asked *experiment.Config, m *results.Measurement) *results.Result {
	r := m.Result
	r.Utilization, r.Warnings, r.Doubts = maps.Clone(r.Utilization), slices.Clone(r.Warnings), slices.Clone(r.Doubts)
	w := &r.Config.Workload
	if r.Config.Sim.Target != "rack" && r.Config.Sim.Target != "table" {
		r.OfferedMops = results.Round(float64(w.Load.Rate) / 1e6)
		bottleneck.AddPools(r.Utilization, poolsOf(&r))
	}
	for _, doubt := range doubts {
		doubt(&r, m)
	}
	doubtUnreadKeys(&r, asked)
	for _, broken := range rules.Illegal(r.Config) {
		r.Doubt(results.DesignRule, "%s", broken)
	}
	for _, short := range rules.Undersized(r.Config) {
		r.Warn("%s", short)
	}
	atRacksPeak := r.Config.Sim.Target == "rack" && w.Load.Peak() && w.TraceSpeedup == 0
	advise(&r, m.Governed || atRacksPeak)
	doubtWindow(&r)
	warnOfUntunedWaits(&r, asked)
	return &r
}

// advise names what binds, and the settings that would relieve it. atPeak says
// that the load was as high as the system takes, so that some hardware is to blame.
func advise(r *results.Result, atPeak bool) {
	if r.Config.Sim.Target == "table" {
		return
	}
	delete(r.Utilization, bottleneck.Load)
	binding := bottleneck.Binding(r.Utilization)
	keptUp := !r.ClosedLoop && !r.Unstable() && !r.Lossy()
	switch {
	case atPeak && len(binding) == 0:
		binding = []string{bottleneck.Tightest(r.Utilization)}
	case !atPeak && (keptUp || len(binding) == 0):
		r.Bottleneck, r.Utilization[bottleneck.Load] = bottleneck.Load, 1
		return
	}
	r.Bottleneck, r.AlsoBinding = binding[0], binding[1:]
	r.TryNext = remedy.For(r)
}

// poolsOf returns the mean share in use of each pool, by its name without the number of its link or channel.
func poolsOf(r *results.Result) map[string]float64 {
	pools := map[string]float64{}
	for _, b := range r.Buffers {
		pools[b.Key()] = max(pools[b.Key()], results.Round(b.Mean/float64(max(b.Depth, 1))))
	}
	return pools
}
