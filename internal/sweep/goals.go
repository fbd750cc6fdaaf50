package sweep

import (
	"fmt"
	"regexp"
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
	// metrics are the fields of the result that are shown unasked, the chief one first.
	metrics []string
}

func (g goals) chief() string { return g.metrics[0] }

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

type condition struct {
	column, operator, boundText string
	bound                       float64
}

func (c condition) String() string { return c.column + c.operator + c.boundText }

func (c condition) holds(v float64) bool {
	return v < c.bound && c.operator[0] == '<' || v > c.bound && c.operator[0] == '>' || v == c.bound && strings.HasSuffix(c.operator, "=")
}

func parseGoals(base *experiment.Config, axes []*axis) (goals, error) {
	s, g := base.Sweep, goals{metrics: []string{throughput, tail}}
	high, low := []string{throughput}, []string{cost.Total}
	if base.Sim.Target == "table" && axisIndex(axes, "sim.target") < 0 { // it has no timing
		g.metrics, high, low = []string{accesses}, nil, []string{accesses, cost.Total}
	}
	if len(s.Maximize)+len(s.Minimize) == 0 {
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

var conditionForm = regexp.MustCompile(`^([^<>=!]+)(<=|>=|==|<|>|=)\s*([^<>=]*[^<>=\s])\s*$`)

func parseCondition(text string, axes []*axis) (condition, error) {
	parts := conditionForm.FindStringSubmatch(text)
	if parts == nil {
		return condition{}, fmt.Errorf("write it as 'throughput_mops>=150', in quotes, with one of >=, <=, >, < and ==")
	}
	column, err := numericColumn(parts[1], axes)
	if err != nil {
		return condition{}, err
	}
	c := condition{column: column, operator: parts[2], boundText: parts[3]}
	s := plainScale
	if i := axisIndex(axes, column); i >= 0 {
		var ok bool
		s, ok = scaleOf(axes[i].key, c.boundText)
		if !ok {
			return c, fmt.Errorf("%.64q is not a number that %s takes", c.boundText, column)
		}
	}
	c.bound, err = s.parse(c.boundText)
	return c, err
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
