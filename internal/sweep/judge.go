package sweep

import (
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// flaw is a reason for which a design never wins, however good its figures are.
type flaw struct {
	name, meaning string
	has           func(*results.Result) bool
}

var flaws = []flaw{
	{illegal, "breaks a design rule", (*results.Result).Illegal},
	{unstable, "does not keep up with the offered load", (*results.Result).Unstable},
	{lossy, "loses or refuses operations", (*results.Result).Lossy},
}

const illegal, unstable, lossy = "illegal", "unstable", "lossy"

// FlawsOf names the flaws that go with these doubts.
func FlawsOf(doubts []results.Doubt) []string {
	var names []string
	for _, f := range flaws {
		if f.has(&results.Result{Doubts: doubts}) {
			names = append(names, f.name)
		}
	}
	return names
}

func (d *design) flaws() []string { return FlawsOf(d.doubts) }

func (d *design) is(flaw string) bool { return slices.Contains(d.flaws(), flaw) }

// judged returns the value of a field by which a run of c is ranked, and held against conditions.
func (r record) judged(c *experiment.Config, field string) float64 {
	result, measured := r.result(), r.number(field)
	switch offered := float64(c.Workload.Load.Rate) / 1e6; {
	case field == throughput && offered > 0 && !result.Unstable() && !result.Lossy():
		return offered // the arrivals stray from it, through no fault of the design
	case !isLatency(field):
		return measured
	case result.ClosedLoop || result.Unstable():
		return math.NaN() // it is that of the clients' window, or grows with the run
	}
	late := result.LatencyCountingFailures()
	counted, ok := map[string]float64{
		"mean": late.Mean, "p5": late.P5, "p50": late.P50, "p95": late.P95, "p99": late.P99, "p999": late.P999,
	}[field[strings.LastIndex(field, ".")+1:]]
	// A result does not say which kinds of operation failed, so those of any kind may have.
	if ok && (strings.HasPrefix(field, "latency_us.") || math.IsInf(counted, 1)) {
		return counted
	}
	return measured
}

// eligible returns the designs that may win.
func (t *Table) eligible() []int {
	return t.where(func(d *design) bool { return d.status == OK && len(d.flaws()) == 0 })
}

func (t *Table) scores(design int) []float64 {
	var scores []float64
	for _, o := range t.plan.goals.objectives {
		scores = append(scores, o.sign*t.figure(design, o.column).mean)
	}
	return scores
}

// judge finds the front, and the cheapest design that meets the conditions.
func (t *Table) judge() {
	for i := range t.designs {
		d := &t.designs[i]
		d.meets, d.margin = d.status == OK && len(d.flaws()) == 0 && len(t.plan.goals.conditions) > 0 && len(t.unmet(i)) == 0, t.margin(i)
	}
	if !t.allAlike() {
		t.front = front(t.eligible(), t.scores)
	}
	for _, d := range t.front {
		t.designs[d].pareto = true
	}
	t.chooseCheapest()
}

// allAlike reports whether there are several designs and nothing to choose between them.
func (t *Table) allAlike() bool {
	sound := t.sound()
	differs := func(d int) bool { return slices.Compare(t.scores(d), t.scores(sound[0])) != 0 }
	return t.plan.allIdle() || len(sound) > 1 && len(t.eligible()) == len(sound) && !slices.ContainsFunc(sound, differs)
}

// unmet returns the conditions that a design's figures fail.
func (t *Table) unmet(design int) []condition {
	return slices.DeleteFunc(slices.Clone(t.plan.goals.conditions), func(c condition) bool { return c.holds(t.figure(design, c.column).mean) })
}

// margin says by what share a design passes the nearest limit. It is negative if the design falls short, and NaN if it has no figures.
func (t *Table) margin(index int) float64 {
	const behind = -0.01 // at best, for one that does not serve its load
	d, least := &t.designs[index], -float64(farOff)
	if d.status != OK {
		return math.NaN()
	}
	if d.is(unstable) || d.is(lossy) {
		least = behind
		if d.offered > 0 {
			least = min(behind, lead(t.figure(index, throughput).mean, d.offered))
		}
	}
	for _, c := range t.plan.goals.conditions {
		v := t.figure(index, c.column).mean
		byDesign := t.plan.varies(c.column) || slices.Contains(cost.Columns, c.column)
		switch {
		case byDesign && !c.holds(v), math.IsNaN(v) && !d.is(unstable):
			return farOff // no other seed or scale changes that
		case byDesign, math.IsNaN(v):
		case c.column == throughput && v == d.offered && c.holds(v): // which says nothing of its headroom
		default:
			least = min(least, c.margin(v))
		}
	}
	return least
}

// byMerit orders designs from the cheapest. Of equally cheap ones, the best by the objectives comes first.
func (t *Table) byMerit(a, b int) int {
	merit := func(d int) []float64 { return append([]float64{-t.price(d)}, t.scores(d)...) }
	return slices.Compare(merit(b), merit(a))
}

func (t *Table) price(design int) float64 { return t.figure(design, t.plan.goals.price).mean }

func (t *Table) chooseCheapest() {
	t.cheapest = -1
	if meeting := t.where(func(d *design) bool { return d.meets }); len(meeting) > 0 && !t.plan.allIdle() {
		t.cheapest = slices.MinFunc(meeting, t.byMerit)
	}
}
