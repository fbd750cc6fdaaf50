package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"unique"

	"github.com/kvdsim/kvdsim/internal/digits"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// Table compares the designs of a plan. It keeps a few numbers of each; whole
// results stay in the folder.
type Table struct {
	plan    *Plan
	designs []design
	// metrics are the fields of the result that are kept: those shown unasked, and those that the goals name.
	metrics []string
	// seen holds each name that some point's record has.
	seen map[string]bool
	// absent says which points were missing when the table was read.
	absent []bool
	counts map[Status]int

	// front holds the Pareto-optimal designs, the best by the first objective first.
	front []int
	// cheapest is the cheapest design that meets the conditions, or -1.
	cheapest int
	// confirmation is nil unless some designs ran again.
	confirmation   *confirmation
	failedRechecks int
	warnings       Warnings
}

// design sums up a design's points. It has the status of the first that is not OK, and then no figures.
type design struct {
	status             Status
	reason, bottleneck string
	// measured has an estimate for each metric, and figures one of the value that counts: see record.judged.
	measured, figures []estimate
	cost              cost.Cost
	// offered is the load in Mops, or NaN in a closed loop.
	offered float64
	// doubts are those of any seed. A design may have warned of something else.
	doubts             []results.Doubt
	closedLoop, warned bool

	pareto, meets bool
	// margin is the share by which it passes the nearest condition, and missedSeeds how many of its seeds fail one.
	margin      float64
	missedSeeds int
	// recheck is nil unless it ran again. Then that decides whether it meets the conditions.
	recheck *recheck
}

func (d *design) keepsUp() bool { return !d.is(unstable) && !d.is(lossy) }

// estimate is a mean over the seeds, and half the width of its 95% confidence interval.
type estimate struct{ mean, margin float64 }

// Interval returns the mean of samples, and half the width of its 95% confidence interval.
func Interval(samples []float64) (mean, margin float64) {
	e := estimateOf(samples)
	return e.mean, e.margin
}

func estimateOf(samples []float64) estimate {
	if highest := slices.Max(samples); slices.Min(samples) == highest || len(samples) == 1 || math.IsInf(highest, 1) {
		return estimate{mean: highest}
	}
	mean, margin := digits.Interval(samples)
	return estimate{Significant(mean, 6), Significant(margin, 3)}
}

func (f *Folder) table(ctx context.Context, p *Plan, progress Progress) (*Table, error) {
	t := &Table{
		plan: p, designs: make([]design, p.designs), metrics: slices.Clone(p.goals.metrics),
		seen: map[string]bool{}, absent: make([]bool, p.Len()), counts: map[Status]int{},
	}
	columns := p.goals.columns()
	if p.loadAxis() >= 0 {
		columns = append(columns, median, farTail)
	}
	for _, column := range columns {
		if fieldIndex(column) >= 0 && !slices.Contains(t.metrics, column) {
			t.metrics = append(t.metrics, column)
		}
	}
	for d := range t.designs {
		progress.show("reading", d, len(t.designs))
		if err := cmp.Or(ctx.Err(), t.readDesign(f, d)); err != nil {
			return nil, err
		}
	}
	t.judge()
	return t, nil
}

// record returns what is known of a point.
func (t *Table) record(f *Folder, point int) (record, error) {
	switch refusal := t.plan.points[point].refusal; {
	case refusal != "":
		return record{"status": string(Infeasible), "reason": refusal}, nil
	case t.absent[point]:
		return missingRecord(), nil
	}
	return f.read(t.plan.name(point))
}

func (t *Table) readDesign(f *Folder, index int) error {
	d, first := &t.designs[index], index*t.plan.seeds
	d.status = OK
	records := make([]record, t.plan.seeds)
	for seed := range records {
		r, err := t.record(f, first+seed)
		if err != nil {
			return err
		}
		records[seed], t.absent[first+seed] = r, r.status() == Missing
		t.counts[r.status()]++
		if d.status == OK && r.status() != OK {
			d.status, d.reason = r.status(), r["reason"]
		}
		for name := range r {
			t.seen[name] = true
		}
	}
	d.bottleneck = unique.Make(records[0]["bottleneck"]).Value()
	if d.status != OK {
		return nil
	}
	c, err := t.plan.config(first)
	if err != nil {
		return err
	}
	t.sumUp(index, c, records)
	r := records[len(records)-1]
	d.cost = cost.Of(c)
	for _, key := range experiment.Keys() {
		if settled := r["config."+key.Name]; key.Auto && settled != "auto" && settled != "" && key.Plain(c) == "auto" {
			t.seen[chosenPrefix+key.Name] = true
		}
	}
	return nil
}

// sumUp takes a design's figures and doubts from the records of its seeds.
func (t *Table) sumUp(index int, c *experiment.Config, records []record) {
	d := &t.designs[index]
	over := func(value func(record) float64) estimate {
		samples := make([]float64, len(records))
		for i, r := range records {
			samples[i] = value(r)
		}
		return estimateOf(samples)
	}
	for _, metric := range t.metrics {
		d.measured = append(d.measured, over(func(r record) float64 { return r.number(metric) }))
		d.figures = append(d.figures, over(func(r record) float64 { return r.judged(c, metric) }))
	}
	if d.offered = float64(c.Workload.Load.Rate) / 1e6; d.offered == 0 {
		d.offered = over(func(r record) float64 { return r.number("offered_mops") }).mean
	}
	for _, r := range records {
		result := r.result()
		d.closedLoop, d.doubts = result.ClosedLoop, append(d.doubts, result.Doubts...)
		if warnings := r.list("warnings"); len(warnings) > 0 {
			d.warned = true
			t.warnings.Add(t.describe(index), warnings)
		}
		misses := func(limit condition) bool {
			return fieldIndex(limit.column) >= 0 && !limit.holds(r.judged(c, limit.column))
		}
		if slices.ContainsFunc(t.plan.goals.conditions, misses) {
			d.missedSeeds++
		}
	}
	slices.Sort(d.doubts)
	d.doubts = slices.Clone(slices.Compact(d.doubts))
}

// chosenPrefix starts the column that holds what a run chose for a key that was auto.
const chosenPrefix = "auto."

// figure returns the value by which a design is judged in a column that the goals may name, or NaN.
func (t *Table) figure(index int, column string) estimate {
	d := &t.designs[index]
	if i := axisIndex(t.plan.axes, column); i >= 0 {
		return estimate{mean: t.plan.value(index, i).number}
	}
	if d.status != OK {
		return estimate{math.NaN(), math.NaN()}
	}
	if strings.HasPrefix(column, cost.Total) {
		return estimate{mean: t.plan.prices.Get(d.cost, column)}
	}
	return d.figures[slices.Index(t.metrics, column)]
}

// measured returns what a design's runs gave for a metric, whether or not that counts.
func (t *Table) measured(index int, metric string) estimate {
	if d := &t.designs[index]; d.status == OK {
		return d.measured[slices.Index(t.metrics, metric)]
	}
	return estimate{math.NaN(), math.NaN()}
}

// where returns the designs for which keep is true.
func (t *Table) where(keep func(*design) bool) []int {
	var indexes []int
	for i := range t.designs {
		if keep(&t.designs[i]) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

func (t *Table) sound() []int { return t.where(func(d *design) bool { return d.status == OK }) }

func (t *Table) costs() []cost.Cost {
	costs := make([]cost.Cost, len(t.designs))
	for i := range t.designs {
		costs[i] = t.designs[i].cost
	}
	return costs
}

// FailedRechecks returns the number of points that failed when the answer was confirmed.
func (t *Table) FailedRechecks() int { return t.failedRechecks }

// Count returns the number of points with a status.
func (t *Table) Count(s Status) int { return t.counts[s] }
