package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"unique"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kvdsim/kvdsim/internal/experiment"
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
}

// design sums up a design's points. It has the status of the first that is not OK, and then no figures.
type design struct {
	status             Status
	reason, bottleneck string
	// figures has an estimate for each metric.
	figures       []estimate
	cost          cost.Cost
	pareto, meets bool
}

// estimate is a mean over the seeds, and half the width of its 95% confidence interval.
type estimate struct{ mean, margin float64 }

func estimateOf(samples []float64) estimate {
	if len(samples) == 1 {
		return estimate{mean: samples[0]}
	}
	n := float64(len(samples))
	mean, deviation := stat.MeanStdDev(samples, nil)
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return estimate{significant(mean, 6), significant(t*stat.StdErr(deviation, n), 3)}
}

func (f *Folder) table(ctx context.Context, p *Plan, progress Progress) (*Table, error) {
	t := &Table{
		plan: p, designs: make([]design, p.designs), metrics: slices.Clone(p.goals.metrics),
		seen: map[string]bool{}, absent: make([]bool, p.Len()), counts: map[Status]int{},
	}
	for _, column := range p.goals.columns() {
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
	samples := make([][]float64, len(t.metrics))
	var r record
	for point := first; point < first+t.plan.seeds; point++ {
		var err error
		if r, err = t.record(f, point); err != nil {
			return err
		}
		t.absent[point] = r.status() == Missing
		t.counts[r.status()]++
		if d.status == OK && r.status() != OK {
			d.status, d.reason = r.status(), r["reason"]
		}
		if point == first {
			d.bottleneck = unique.Make(r["bottleneck"]).Value()
		}
		for name := range r {
			t.seen[name] = true
		}
		for i, metric := range t.metrics {
			v, err := strconv.ParseFloat(r[metric], 64)
			if err != nil {
				v = math.NaN()
			}
			samples[i] = append(samples[i], v)
		}
	}
	if d.status != OK {
		return nil
	}
	d.figures = make([]estimate, len(samples))
	for i, s := range samples {
		d.figures[i] = estimateOf(s)
	}
	c, err := t.plan.config(first)
	if err != nil {
		return err
	}
	d.cost = cost.Of(c)
	for _, key := range experiment.Keys() {
		if settled := r["config."+key.Name]; key.Auto && settled != "auto" && settled != "" && key.Plain(c) == "auto" {
			t.seen[chosenPrefix+key.Name] = true
		}
	}
	return nil
}

// chosenPrefix starts the column that holds what a run chose for a key that was auto.
const chosenPrefix = "auto."

// figure returns a design's value in a column that the goals may name, or NaN.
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

func (t *Table) scores(design int) []float64 {
	var scores []float64
	for _, o := range t.plan.goals.objectives {
		scores = append(scores, o.sign*t.figure(design, o.column).mean)
	}
	return scores
}

// judge finds the front, and the cheapest design that meets the conditions. Of equally cheap ones, the best by the objectives wins.
func (t *Table) judge() {
	g := t.plan.goals
	t.front, t.cheapest = front(t.sound(), t.scores), -1
	for _, d := range t.front {
		t.designs[d].pareto = true
	}
	if len(g.conditions) == 0 {
		return
	}
	merit := func(d int) []float64 { return append([]float64{-t.figure(d, g.price).mean}, t.scores(d)...) }
	for _, d := range t.sound() {
		t.designs[d].meets = !slices.ContainsFunc(g.conditions, func(c condition) bool { return !c.holds(t.figure(d, c.column).mean) })
		if t.designs[d].meets && (t.cheapest < 0 || slices.Compare(merit(d), merit(t.cheapest)) > 0) {
			t.cheapest = d
		}
	}
}

// Count returns the number of points with a status.
func (t *Table) Count(s Status) int { return t.counts[s] }
