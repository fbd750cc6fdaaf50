package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// Comparison holds designs against the first of them, seed by seed.
type Comparison struct {
	Schema int `json:"schema"`
	// Seeds is how many each design ran with, counting up from the first design's.
	Seeds int `json:"seeds"`
	// LatencyLoadMops is the one offered load at which latencies were taken, if the designs had none of their own.
	LatencyLoadMops float64   `json:"latency_load_mops,omitempty"`
	Designs         []*Design `json:"designs"`
	// Warnings are about the comparison; each design has its own too.
	Warnings []string `json:"warnings"`
}

// Design is one of those compared. Its figures are means over the seeds.
type Design struct {
	Name   string             `json:"name"`
	Config *experiment.Config `json:"config"`
	// Differs holds the keys in which some design differs from another, with this one's values.
	Differs        map[string]string `json:"differs"`
	ThroughputMops float64           `json:"throughput_mops"`
	// Latency is left out if the design does not keep up with the load.
	Latency       map[string]float64 `json:"latency_us,omitempty"`
	AccessesPerOp float64            `json:"accesses_per_op"`
	Cost          float64            `json:"cost"`
	Bottleneck    string             `json:"bottleneck"`
	TryNext       []string           `json:"try_next"`
	Change        Changes            `json:"change"`
	Caveats

	// runs are as configured, and loaded those that give the latency.
	runs, loaded []*results.Result
}

// Changes is how a design differs from the first. A figure that the first lacks, or has as 0, has no change.
type Changes struct {
	ThroughputMops *Change            `json:"throughput_mops,omitempty"`
	Latency        map[string]*Change `json:"latency_us,omitempty"`
	AccessesPerOp  *Change            `json:"accesses_per_op,omitempty"`
}

// Change is a difference as a share of the first design's figure, over the paired seeds.
type Change struct {
	Interval
	// Noise says that the change can't be told from none.
	Noise bool `json:"noise"`
}

// resolution is the least change that counts. Percentiles have three digits, and every seed may round alike.
const resolution = 0.002

func changeOf(m measure, base, runs []*results.Result) *Change {
	mean := m.over(base).Mean
	if mean == 0 {
		return nil
	}
	shares := make([]float64, len(runs))
	for i := range runs {
		shares[i] = (m(runs[i]) - m(base[i])) / mean
	}
	c := &Change{Interval: intervalOf(shares)}
	c.Noise = c.CI95 == nil || math.Abs(c.Mean) <= max(*c.CI95, resolution)
	return c
}

// Compare runs each design, of which only Name and Config are set, with the same seeds.
func Compare(ctx context.Context, designs []*Design, seeds int, workers sweep.Workers) (*Comparison, error) {
	c := &Comparison{Schema: Schema, Seeds: seeds, Designs: designs, Warnings: []string{}}
	untimed := func(d *Design) bool { return d.Config.Sim.Target == "table" }
	if i := slices.IndexFunc(designs, func(d *Design) bool { return untimed(d) != untimed(designs[0]) }); i >= 0 {
		return nil, fmt.Errorf("%s and %s have no figure in common: sim.target table has no timing", designs[0].Name, designs[i].Name)
	}
	shorten(designs)
	runs, err := c.runEach(ctx, workers, func(d *Design) *experiment.Config { return d.Config })
	if err != nil {
		return nil, err
	}
	for i, d := range designs {
		d.runs, d.loaded = runs[i], runs[i]
		d.ThroughputMops, d.AccessesPerOp = measure(throughput).over(d.runs).Mean, measure(accesses).over(d.runs).Mean
	}
	if !untimed(designs[0]) && !c.atOneLoad() {
		if err := c.measureLatency(ctx, workers); err != nil {
			return nil, err
		}
	}
	for _, d := range designs {
		d.sumUp(designs[0])
	}
	c.findDifferences()
	return c, nil
}

// shorten gives the designs a precision, unless one of them says how long its runs are, or must run whole.
func shorten(designs []*Design) {
	saysLength := func(d *Design) bool {
		return d.Config.OrPrecision(experiment.StudyPrecision).Sim.Precision == d.Config.Sim.Precision
	}
	if !slices.ContainsFunc(designs, saysLength) {
		for _, d := range designs {
			d.Config = d.Config.OrPrecision(experiment.StudyPrecision)
		}
	}
}

// runEach runs a config for each design, with every seed.
func (c *Comparison) runEach(ctx context.Context, workers sweep.Workers, config func(*Design) *experiment.Config) ([][]*results.Result, error) {
	var configs []*experiment.Config
	for _, d := range c.Designs {
		configs = append(configs, withSeeds(config(d), c.Designs[0].Config.Seed, c.Seeds)...)
	}
	runs, err := runAll(ctx, workers, configs)
	if failed, ok := errors.AsType[*failure](err); ok {
		return nil, fmt.Errorf("%s: %w", c.Designs[failed.index/c.Seeds].Name, err)
	}
	return slices.Collect(slices.Chunk(runs, c.Seeds)), err
}

// atOneLoad reports whether each design has an offered load of its own, which is then the user's question.
func (c *Comparison) atOneLoad() bool {
	return !slices.ContainsFunc(c.Designs, func(d *Design) bool {
		return d.Config.Workload.Load.Peak() && d.Config.Workload.TraceSpeedup == 0
	})
}

// measureLatency offers all designs one load that each can serve. At its peak, a design's
// latency says only how many operations the clients kept under way.
func (c *Comparison) measureLatency(ctx context.Context, workers sweep.Workers) error {
	slowest := slices.MinFunc(c.Designs, func(a, b *Design) int { return cmp.Compare(a.ThroughputMops, b.ThroughputMops) })
	for _, d := range c.Designs {
		d.loaded = nil
	}
	if slowest.ThroughputMops == 0 {
		return nil
	}
	c.LatencyLoadMops = sweep.Significant(sweep.LatencyShare*slowest.ThroughputMops, 2)
	runs, err := c.runEach(ctx, workers, func(d *Design) *experiment.Config {
		open := atLoad(d.Config, d.runs[0], c.LatencyLoadMops)
		open.Workload.TraceSpeedup = 0
		return open
	})
	for i := range runs {
		c.Designs[i].loaded = runs[i]
	}
	return err
}

// hasLatency reports whether the design served every loaded run without overload, and lost too little to move its p99.
func (d *Design) hasLatency() bool {
	return len(d.loaded) > 0 && !slices.ContainsFunc(d.loaded, func(r *results.Result) bool {
		return r.Latency.Mean == 0 || r.Unstable() || math.IsInf(r.LatencyCountingFailures().P99, 1)
	})
}

// sumUp fills in the design's figures. The first design's must be filled in first.
func (d *Design) sumUp(first *Design) {
	r := d.runs[0]
	d.Bottleneck, d.TryNext, d.Caveats = r.Bottleneck, r.TryNext, caveatsOf(slices.Concat(d.runs, d.loaded)...)
	d.Cost = cost.PricesOf(first.Config).Get(cost.Of(d.Config), cost.Columns[0])
	d.Change = Changes{ThroughputMops: changeOf(throughput, first.runs, d.runs), AccessesPerOp: changeOf(accesses, first.runs, d.runs)}
	if !d.hasLatency() {
		return
	}
	d.Latency, d.Change.Latency = map[string]float64{}, map[string]*Change{}
	for name, latency := range latencies {
		d.Latency[name] = latency.over(d.loaded).Mean
		if first.hasLatency() {
			d.Change.Latency[name] = changeOf(latency, first.loaded, d.loaded)
		}
	}
}

// findDifferences lists the keys that tell the designs apart, and warns of those that make the comparison unfair or empty.
func (c *Comparison) findDifferences() {
	for _, d := range c.Designs {
		d.Differs = map[string]string{}
	}
	first := c.Designs[0]
	var unfair []string
	for _, key := range experiment.Keys() {
		// An "auto" is no difference from the value that it chose.
		differs := func(d *Design) bool {
			return key.Text(d.Config) != key.Text(first.Config) && key.Text(d.runs[0].Config) != key.Text(first.runs[0].Config)
		}
		if key.Name == "seed" || !slices.ContainsFunc(c.Designs, differs) {
			continue
		}
		for _, d := range c.Designs {
			d.Differs[key.Name] = key.Text(d.Config)
		}
		if strings.HasPrefix(key.Name, "workload.") || strings.HasPrefix(key.Name, "sim.") && key.Name != "sim.memory_limit" {
			unfair = append(unfair, key.Name)
		}
	}
	if len(unfair) > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("the designs differ in %s, so not all of a change is the hardware's; --set gives them all one value", strings.Join(unfair, ", ")))
	}
	if len(first.Differs) == 0 {
		c.Warnings = append(c.Warnings, "the designs are the same in every key")
	}
	if c.Seeds == 1 {
		c.Warnings = append(c.Warnings, "one seed gives no interval, so no change can be told from noise; raise --seeds")
	}
}

// AllWarnings returns the comparison's warnings, and each design's after its name.
func (c *Comparison) AllWarnings() []string {
	all := slices.Clone(c.Warnings)
	for _, d := range c.Designs {
		for _, warning := range d.Warnings {
			all = append(all, d.Name+": "+warning)
		}
	}
	return all
}

// Check returns the first failed check of the runs.
func (c *Comparison) Check() error {
	for _, d := range c.Designs {
		if err := check(slices.Concat(d.runs, d.loaded)); err != nil {
			return fmt.Errorf("%s: %w", d.Name, err)
		}
	}
	return nil
}
