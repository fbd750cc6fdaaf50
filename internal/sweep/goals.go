package sweep

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// goals say what makes a design good.
type goals struct {
	objectives []objective
	conditions []condition
	// price is the column by which one design is cheaper than another.
	price string
	// metrics are the fields of the result that are shown unasked. Charts are mostly of the chief one.
	metrics []string
	chief   string
	// aimed says that the objectives are the user's own.
	aimed bool
}

func (g goals) ranks(column string) bool {
	return slices.ContainsFunc(g.objectives, func(o objective) bool { return o.column == column })
}

// tightest returns the hardest condition of one kind on a column.
func (g goals) tightest(column string, ofKind func(condition) bool) (tightest condition, found bool) {
	for _, c := range g.conditions {
		if c.column == column && ofKind(c) && (!found || !c.holds(tightest.bound)) {
			tightest, found = c, true
		}
	}
	return tightest, found
}

// aimAtLatency is for a sweep at one offered load, where all designs that keep up have the same throughput.
func (g *goals) aimAtLatency() {
	g.chief = tail
	if !g.aimed {
		g.objectives[0] = objective{tail, -1}
	}
}

type objective struct {
	column string
	// sign makes more better.
	sign float64
}

func (o objective) String() string {
	if o.sign > 0 {
		return "high " + o.column
	}
	return "low " + o.column
}

func parseGoals(base *experiment.Config, axes []*axis) (goals, error) {
	s, g := base.Sweep, goals{metrics: []string{throughput, tail}, chief: throughput}
	high, low := []string{throughput}, []string{cost.Total}
	if base.Sim.Target == "table" && axisIndex(axes, "sim.target") < 0 { // it has no timing
		g.metrics, g.chief, high, low = []string{accesses}, accesses, nil, []string{accesses, cost.Total}
	}
	if g.aimed = len(s.Maximize)+len(s.Minimize) > 0; !g.aimed {
		s.Maximize, s.Minimize = high, low
	}
	if err := g.aim("--maximize", s.Maximize, 1, axes); err != nil {
		return g, err
	}
	if err := g.aim("--minimize", s.Minimize, -1, axes); err != nil {
		return g, err
	}
	g.price = cost.Total
	if i := slices.IndexFunc(g.objectives, func(o objective) bool { return o.sign < 0 && slices.Contains(cost.Columns, o.column) }); i >= 0 {
		g.price = g.objectives[i].column
	}
	for _, text := range split(s.Require) {
		c, err := parseCondition(text, axes)
		if err != nil {
			return g, fmt.Errorf("--require %.64s: %w", text, err)
		}
		g.conditions = append(g.conditions, c)
	}
	if s.Search && len(g.conditions) == 0 {
		return g, errors.New("--search finds the cheapest design that meets a target; give one, as --require 'throughput_mops>=150'")
	}
	return g, nil
}

func split(lists []string) []string {
	var items []string
	for _, list := range lists {
		items = append(items, strings.Split(list, ",")...)
	}
	return items
}

func (g *goals) aim(flag string, names []string, sign float64, axes []*axis) error {
	for _, name := range split(names) {
		column, err := numericColumn(name, axes)
		if err != nil {
			return fmt.Errorf("%s: %w", flag, err)
		}
		if slices.Contains(g.objectives, objective{column, -sign}) {
			return fmt.Errorf("%s is to be both maximized and minimized", column)
		}
		if !slices.Contains(g.objectives, objective{column, sign}) {
			g.objectives = append(g.objectives, objective{column, sign})
		}
	}
	return nil
}

func axisIndex(axes []*axis, key string) int {
	return slices.IndexFunc(axes, func(a *axis) bool { return a.key.Name == key })
}

// columns lists the columns that the goals name, with repeats.
func (g goals) columns() []string {
	var columns []string
	for _, o := range g.objectives {
		columns = append(columns, o.column)
	}
	for _, c := range g.conditions {
		columns = append(columns, c.column)
	}
	return columns
}

// phrase joins items with "and".
func phrase[T fmt.Stringer](items []T) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.String()
	}
	return strings.Join(texts, " and ")
}
