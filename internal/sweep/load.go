package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// LatencyShare is the share of a peak at which latency is measured where nothing else gives a load.
// Queues show there, and a design that is a little slower still keeps up.
const LatencyShare = 0.7

const loadKey = "workload.load"

// AtPeak reports whether c pushes as hard as the system takes, with no regard for
// latency. Its latency is then that of the clients' window or of full queues.
func AtPeak(c *experiment.Config) bool {
	w := &c.Workload
	underSLO := w.SLO > 0 || c.Sim.Target == "rack" && c.Rack.Saturation == "slo"
	return w.Load.Peak() && w.TraceSpeedup == 0 && !underSLO && c.Sim.Target != "table"
}

// LoadAt returns an offered load of about so many Mops.
func LoadAt(mops float64) workload.Load { return workload.LoadOf(mops * 1e6) }

func isLatency(column string) bool { return strings.HasPrefix(column, "latency_") }

// LoadNote says what load the sweep chose for its runs and why. It is empty if the config's own was kept.
func (p *Plan) LoadNote() string { return p.loadNote }

// varies reports whether one of the keys is an axis.
func (p *Plan) varies(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return axisIndex(p.axes, key) >= 0 })
}

// chooseLoad gives the base config a load at which latency means something, if the goals name one and it has none.
func (p *Plan) chooseLoad() error {
	g, w := &p.goals, &p.base.Workload
	if !slices.ContainsFunc(g.columns(), isLatency) || !AtPeak(p.base) || p.varies(loadKey, "workload.slo", "workload.trace_speedup", "rack.saturation") {
		return nil
	}
	floor, hasFloor := g.tightest(throughput, condition.isFloor)
	ceiling, hasCeiling := g.tightest(tail, condition.isCeiling)
	ranksLatency := slices.ContainsFunc(g.objectives, func(o objective) bool { return isLatency(o.column) })
	underLimit := hasCeiling && !ranksLatency
	const why = "Latency at the peak measures the clients' queue and not the design, so "
	switch {
	case hasFloor && floor.bound > 0 && (!g.aimed || !g.ranks(throughput) || !underLimit):
		if floor.operator == ">" {
			floor.bound *= 1.001
		}
		w.Load = LoadAt(math.Ceil(Significant(floor.bound*1e6, 12)) / 1e6)
		p.loadNote = fmt.Sprintf("%seach design is offered the required throughput: workload.load=%v.", why, w.Load.Rate)
	case underLimit:
		if err := p.base.Set("workload.slo", formatNumber(ceiling.bound)+"us", "--require"); err != nil {
			return err
		}
		p.loadNote = fmt.Sprintf("%seach design runs at the highest load that keeps the limit: workload.slo=%v.", why, w.SLO)
	case slices.Contains(g.columns(), throughput):
		w.Load = workload.Load{Percent: 100 * LatencyShare}
		p.loadNote = fmt.Sprintf("%seach design runs at %g%% of its own peak, and its throughput is that share.", why, w.Load.Percent)
	default:
		p.needsPilots = true
		p.loadNote = fmt.Sprintf("%sall designs are offered %g%% of the lowest peak among a few of them.", why, 100*LatencyShare)
	}
	return nil
}

// atCommonLoad runs a few designs at their peak, and returns the plan with a load that all of those can carry.
func (p *Plan) atCommonLoad(ctx context.Context, f *Folder, compute Compute, progress Progress) (*Plan, error) {
	const pilots = 5
	var designs [][]int
	if p.budget > 0 { // a search has listed none, so these lie along the grid's diagonal
		for i := range pilots {
			design := make([]int, len(p.axes))
			for axis, a := range p.axes {
				design[axis] = i * (len(a.values) - 1) / (pilots - 1)
			}
			designs = append(designs, design)
		}
		designs = slices.CompactFunc(designs, slices.Equal)
	}
	var runnable []int
	for d := range p.designs {
		if p.points[d*p.seeds].refusal == "" {
			runnable = append(runnable, d)
		}
	}
	for _, d := range spread(runnable, pilots) {
		designs = append(designs, p.places(d))
	}
	t, err := f.measure(ctx, p.subset(designs, 1), compute)
	if err != nil {
		return nil, err
	}
	settled := *p
	settled.base, settled.needsPilots, settled.loadNote = p.base.Clone(), false, ""
	if lowest, _ := t.bounds(t.sound(), throughput); !math.IsInf(lowest, 0) {
		settled.base.Workload.Load = LoadAt(Significant(LatencyShare*lowest, 2))
		settled.loadNote = fmt.Sprintf("%s That is workload.load=%v.", p.loadNote, settled.base.Workload.Load.Rate)
	}
	return &settled, settled.check(ctx, progress)
}
