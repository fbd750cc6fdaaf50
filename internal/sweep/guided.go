package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rules"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
	"github.com/kvdsim/kvdsim/internal/sweep/search"
)

// Bounds of a search.
const (
	// searchShare of the grid is run, which with the confirmation comes to under a tenth.
	searchShare                 = 0.07
	fewestSearched, mostUnasked = 32, 150
	// mostSearched keeps the guide, whose work grows with the cube of the runs, quicker than they are.
	mostSearched = 1000
	// searchPrecision is rough, since the answer is confirmed with runs of the whole length.
	searchPrecision experiment.Precision = 1
	// searchParts is how many steps a range gets that has none of its own, and mostValues how many of an axis's values are kept.
	searchParts, mostValues = 32, 1024
)

// laySearch lists the values of each axis, and no designs. budget is the most that may run, or 0 for a share of the grid.
func (p *Plan) laySearch(budget int) error {
	switch {
	case len(p.axes) == 0:
		return errors.New("--search needs keys to choose: give --vary KEY=A,B,C")
	case budget > mostSearched:
		return fmt.Errorf("--sample %d: a search runs at most %d designs", budget, mostSearched)
	}
	if short := p.base.OrPrecision(searchPrecision); !p.varies("sim.ops", "sim.precision") && short.Sim.Precision != p.base.Sim.Precision {
		p.base, p.shortened = short, true
	}
	p.space = big.NewInt(1)
	for _, a := range p.axes {
		kept := min(a.count, mostValues)
		for i := range int(kept) {
			if _, err := a.use(math.Round(float64(i) * (a.count - 1) / max(kept-1, 1))); err != nil {
				return err
			}
		}
		p.space.Mul(p.space, big.NewInt(int64(len(a.values))))
	}
	size, _ := p.space.Float64()
	if budget == 0 {
		budget = int(min(max(searchShare*size, fewestSearched), mostUnasked))
	}
	p.sampled, p.budget = [][]int{}, int(min(float64(budget), size))
	return nil
}

// Searching returns how many designs a search chooses among, and the most that it runs. That is 0 for any other plan.
func (p *Plan) Searching() (space *big.Int, budget int) { return p.space, p.budget }

// guide puts a plan's grid to package search, whose designs count each axis's values in order of size.
type guide struct {
	plan   *Plan
	orders [][]int
}

// search returns the plan of the designs that a search for the cheapest has run.
func (p *Plan) search(ctx context.Context, f *Folder, compute Compute, progress Progress) (*Plan, error) {
	g := guide{plan: p}
	for _, a := range p.axes {
		g.orders = append(g.orders, a.order())
	}
	var ran [][]int
	run := func(designs []search.Design) (trials []search.Trial, err error) {
		first := len(ran)
		for _, d := range designs {
			ran = append(ran, g.places(d))
		}
		t, err := f.measure(ctx, p.subset(ran[first:], p.seeds), compute)
		if err != nil {
			return nil, err
		}
		progress.show("searching", len(ran), p.budget)
		for _, d := range t.designs {
			trials = append(trials, search.Trial{Meets: d.meets, Margin: d.margin})
		}
		return trials, nil
	}
	settled, err := search.Cheapest(ctx, search.Problem{Axes: g.axes(), Price: g.price, Run: run, Budget: p.budget, Seed: p.base.Seed})
	if err != nil {
		return nil, err
	}
	if len(ran) == 0 { // every design is ruled out in advance, and one that runs shows why
		if _, err := run([]search.Design{g.middle()}); err != nil {
			return nil, err
		}
	}
	sortDesigns(p.axes, ran)
	found := p.subset(ran, p.seeds)
	found.searchSettled = settled
	return found, found.check(ctx, nil)
}

func (g guide) places(d search.Design) []int {
	places := make([]int, len(d))
	for axis, rank := range d {
		places[axis] = g.orders[axis][rank]
	}
	return places
}

func (g guide) middle() search.Design {
	d := make(search.Design, len(g.orders))
	for axis, order := range g.orders {
		d[axis] = len(order) / 2
	}
	return d
}

// config returns a design's config, or nil if it can't run.
func (g guide) config(d search.Design) *experiment.Config {
	one := Plan{base: g.plan.base, axes: g.plan.axes, sampled: [][]int{g.places(d)}, seeds: 1}
	c, err := one.config(0)
	if err == nil {
		_, err = NewJob(0, c)
	}
	if err != nil {
		return nil
	}
	return c
}

// price rules out what needs no run: a design that can't work, is illegal, or fails a condition on its keys or its cost.
func (g guide) price(d search.Design) (float64, bool) {
	p, c := g.plan, g.config(d)
	if c == nil || surelyIllegal(c) {
		return 0, false
	}
	parts, places := cost.Of(c), g.places(d)
	for _, limit := range p.goals.conditions {
		if i := axisIndex(p.axes, limit.column); i >= 0 && !limit.holds(p.axes[i].values[places[i]].number) {
			return 0, false
		}
		if slices.Contains(cost.Columns, limit.column) && !limit.holds(p.prices.Get(parts, limit.column)) {
			return 0, false
		}
	}
	return p.prices.Get(parts, p.goals.price), true
}

// surelyIllegal reports whether c breaks a design rule whatever its run chooses for the ratios that are auto.
func surelyIllegal(c *experiment.Config) bool {
	const largestIndex = 0.999
	lenient := *c
	lenient.NICDRAM.DispatchRatio = hw.Fixed(c.NICDRAM.DispatchRatio.Or(0))
	lenient.KVProc.HashIndexRatio = hw.Fixed(c.KVProc.HashIndexRatio.Or(largestIndex))
	return len(rules.Illegal(&lenient)) > 0
}

func (g guide) axes() []search.Axis {
	var axes []search.Axis
	for i, a := range g.plan.axes {
		order := g.orders[i]
		found := search.Axis{Places: make([]float64, len(order)), Named: !a.numeric()}
		if !found.Named && len(order) > 1 {
			// Rates are products of sizes, so a ratio counts and not a difference.
			at := func(rank int) float64 { return a.values[order[rank]].number }
			if at(0) > 0 {
				at = func(rank int) float64 { return math.Log(a.values[order[rank]].number) }
			}
			for rank := range order {
				found.Places[rank] = (at(rank) - at(0)) / (at(len(order)-1) - at(0))
			}
			found.More = g.direction(i)
		}
		axes = append(axes, found)
	}
	return axes
}

// direction says which way along an axis there is more hardware. It asks the yardstick, since the user's prices may leave the key free.
func (g guide) direction(axis int) int {
	yardstick, d := cost.PricesOf(g.plan.base), g.middle()
	var totals []float64
	for _, place := range spread(g.orders[axis], 8) {
		d[axis] = slices.Index(g.orders[axis], place)
		if c := g.config(d); c != nil {
			totals = append(totals, yardstick.Get(cost.Of(c), cost.Total))
		}
	}
	switch {
	case len(totals) == 0 || totals[0] == totals[len(totals)-1]:
		return 0
	case totals[0] < totals[len(totals)-1]:
		return 1
	}
	return -1
}
