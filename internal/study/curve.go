package study

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Curve is a design's latency at offered loads from a tenth of its peak to overload.
type Curve struct {
	Schema int                `json:"schema"`
	Config *experiment.Config `json:"config"`
	// PeakMops, Bottleneck and TryNext are those of the run at peak load.
	PeakMops   float64  `json:"peak_mops"`
	Bottleneck string   `json:"bottleneck"`
	TryNext    []string `json:"try_next"`
	// Points are in order of load.
	Points []Point `json:"points"`
	// Caveats are those of the peak and of the stable points.
	Caveats

	runs []*results.Result
}

// Point is one offered load. The latency of one that is not stable only says how long the run was.
type Point struct {
	OfferedMops    float64         `json:"offered_mops"`
	ThroughputMops float64         `json:"throughput_mops"`
	Latency        results.Latency `json:"latency_us"`
	Stable         bool            `json:"stable"`
	// MeetsSLO is there if workload.slo is set. Failed operations count as late.
	MeetsSLO *bool           `json:"meets_slo,omitempty"`
	Doubts   []results.Doubt `json:"doubts"`

	result *results.Result
}

// firstShares are the loads that every curve has, as shares of the peak.
var firstShares = []float64{0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 1.05}

// refinements is how many rounds add points: one where the curve is steepest, and one at its end.
const refinements = 3

// NewCurve finds c's peak, and measures at loads that it picks from that. It is the same for any number of workers.
func NewCurve(ctx context.Context, c *experiment.Config, workers sweep.Workers) (*Curve, error) {
	switch {
	case c.Sim.Target == "table":
		return nil, c.Locate(errs.BadKey("sim.target", "table has no timing, so it has no latency to draw"))
	case c.Workload.TraceSpeedup > 0:
		return nil, c.Locate(errs.BadKey("workload.trace_speedup", "sets the pace, and a curve picks its own loads; leave it at 0"))
	}
	c = c.OrPrecision(experiment.StudyPrecision)
	closed := c.Clone()
	closed.Workload.Load, closed.Workload.SLO = workload.Load{}, 0
	runs, err := runAll(ctx, workers, []*experiment.Config{closed})
	if err != nil {
		return nil, err
	}
	peak := runs[0]
	if peak.ThroughputMops == 0 {
		return nil, errs.CheckFailed("the design serves nothing, so it has no curve: %s", strings.Join(peak.Warnings, "; "))
	}
	curve := &Curve{Schema: Schema, Config: c, PeakMops: peak.ThroughputMops, Bottleneck: peak.Bottleneck, TryNext: peak.TryNext, runs: runs}
	var loads []float64
	for _, share := range firstShares {
		loads = append(loads, share*peak.ThroughputMops)
	}
	for range 1 + refinements {
		if err := curve.measure(ctx, workers, loads); err != nil {
			return nil, err
		}
		loads = curve.nextLoads()
	}
	curve.sumUp()
	return curve, nil
}

// measure adds a point for each load that the curve lacks. Loads have four digits.
func (c *Curve) measure(ctx context.Context, workers sweep.Workers, loads []float64) error {
	var configs []*experiment.Config
	var fresh []float64
	for _, load := range loads {
		load = sweep.Significant(load, 4)
		if !slices.Contains(fresh, load) && !slices.ContainsFunc(c.Points, func(p Point) bool { return p.OfferedMops == load }) {
			fresh, configs = append(fresh, load), append(configs, atLoad(c.Config, c.runs[0], load))
		}
	}
	runs, err := runAll(ctx, workers, configs)
	if err != nil {
		return err
	}
	for i, r := range runs {
		p := Point{OfferedMops: fresh[i], ThroughputMops: r.ThroughputMops, Latency: r.Latency, Stable: !r.Unstable(), Doubts: r.Doubts, result: r}
		if limit := hw.Time(c.Config.Workload.SLO); limit > 0 {
			p.MeetsSLO = new(p.Stable && r.LatencyCountingFailures().P99 <= limit.Micros())
		}
		c.Points, c.runs = append(c.Points, p), append(c.runs, r)
	}
	slices.SortFunc(c.Points, func(a, b Point) int { return cmp.Compare(a.OfferedMops, b.OfferedMops) })
	return nil
}

// stable returns the points below the first overload.
func (c *Curve) stable() []Point {
	if end := slices.IndexFunc(c.Points, func(p Point) bool { return !p.Stable }); end >= 0 {
		return c.Points[:end]
	}
	return c.Points
}

// nextLoads halves the gap in which overload starts, and the one over which p99 rises most or passes workload.slo.
func (c *Curve) nextLoads() (loads []float64) {
	const beyond = 1.2
	stable, end := c.stable(), len(c.stable())
	after := func(i int) float64 { return (c.Points[i].OfferedMops + c.Points[i+1].OfferedMops) / 2 }
	switch end {
	case 0:
		return []float64{c.Points[0].OfferedMops / 2}
	case len(c.Points):
		loads = append(loads, beyond*c.Points[end-1].OfferedMops)
	default:
		loads = append(loads, after(end-1))
	}
	steepest, most := -1, 1.0
	for i := range end - 1 {
		rise := stable[i+1].Latency.P99 / stable[i].Latency.P99
		if stable[i].meets() && !stable[i+1].meets() {
			rise = math.Inf(1)
		}
		if rise > most {
			steepest, most = i, rise
		}
	}
	if steepest >= 0 {
		loads = append(loads, after(steepest))
	}
	return loads
}

func (p *Point) meets() bool { return p.MeetsSLO != nil && *p.MeetsSLO }

// sumUp marks every load above an overloaded one as that too, since a short run can miss a slight overload.
func (c *Curve) sumUp() {
	stable := len(c.stable())
	sound := c.runs[:1:1]
	for i := range c.Points {
		p := &c.Points[i]
		if i < stable {
			sound = append(sound, p.result)
		} else if p.Stable {
			p.Stable, p.Doubts = false, append(p.Doubts, results.Overload)
			if p.MeetsSLO != nil {
				*p.MeetsSLO = false
			}
		}
	}
	c.Caveats = caveatsOf(sound...)
	if !c.Config.Workload.Load.Peak() {
		c.Warnings = append(c.Warnings, "workload.load has no effect on a curve, which picks its own loads")
	}
}

// Check returns the first failed check of the runs.
func (c *Curve) Check() error { return check(c.runs) }
