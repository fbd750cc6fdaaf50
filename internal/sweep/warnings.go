package sweep

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Warnings gathers those of many runs. Warnings that differ only in their numbers are one, with the first as its example.
type Warnings struct {
	groups []*warningGroup
}

type warningGroup struct {
	shape, text string
	// first and last name the runs that gave it, which count.
	first, last string
	count       int
}

var number = regexp.MustCompile(`[0-9][0-9.]*(e[-+]?[0-9]+)? ?([KMGT]i?)?`)

func shapeOf(warning string) string { return number.ReplaceAllString(warning, "#") }

// Unlike returns the warnings that differ from all of known in more than their numbers.
func Unlike(warnings, known []string) []string {
	return slices.DeleteFunc(slices.Clone(warnings), func(text string) bool {
		return slices.ContainsFunc(known, func(other string) bool { return shapeOf(other) == shapeOf(text) })
	})
}

func (w *Warnings) find(shape string) int {
	return slices.IndexFunc(w.groups, func(g *warningGroup) bool { return g.shape == shape })
}

// Add records the warnings of a design. Those of one design must come together.
func (w *Warnings) Add(design string, texts []string) {
	const mostKinds = 100
	for _, text := range texts {
		shape := shapeOf(text)
		i := w.find(shape)
		if i < 0 && len(w.groups) < mostKinds {
			w.groups = append(w.groups, &warningGroup{shape: shape, text: text, first: design, last: design, count: 1})
		} else if i >= 0 && w.groups[i].last != design {
			w.groups[i].last, w.groups[i].count = design, w.groups[i].count+1
		}
	}
}

// Lines returns a sentence for each kind of warning, which says how many of all the designs have it.
func (w *Warnings) Lines(all int) []string {
	var lines []string
	for _, g := range w.groups {
		who := some(g.count, g.first)
		if g.count == all && all > 1 {
			who = "all " + who
		}
		lines = append(lines, who+": "+g.text)
	}
	return lines
}

// some names a design, or several by their number and the first of them.
func some(count int, first string) string {
	if count == 1 {
		return first
	}
	return fmt.Sprintf("%d designs, such as %s", count, first)
}

// warningLines returns what may make the table mislead: first what is wrong with the sweep, then the warnings of its runs.
func (t *Table) warningLines() []string {
	var lines []string
	p := t.plan
	for _, key := range p.idle {
		lines = append(lines, key+" has no effect on these runs, so designs that differ only in it give the same result")
	}
	if free := p.prices.Free(t.costs()); len(free) > 0 {
		lines = append(lines, "[cost] has no price for these parts, so they count as free: "+strings.Join(free, ", "))
	}
	closed := t.where(func(d *design) bool { return d.closedLoop })
	if len(closed) > 0 && slices.ContainsFunc(p.goals.columns(), isLatency) {
		lines = append(lines, fmt.Sprintf("%s ran in a closed loop, whose latency measures the clients and meets no condition; give a workload.load or a workload.slo",
			Count(len(closed), "design")))
	}
	for _, line := range t.warnings.Lines(len(t.sound())) {
		if !slices.ContainsFunc(p.idle, func(key string) bool { return strings.Contains(line, ": "+key+" has no effect") }) {
			lines = append(lines, line)
		}
	}
	if t.confirmation == nil {
		return lines
	}
	// Of the second runs, only what the first did not say.
	var again Warnings
	for _, d := range t.confirmation.designs {
		for _, g := range t.designs[d].recheck.table.warnings.groups {
			if t.warnings.find(g.shape) < 0 && again.find(g.shape) < 0 {
				again.groups, lines = append(again.groups, g), append(lines, fmt.Sprintf("%s, run again: %s", g.first, g.text))
			}
		}
	}
	return lines
}
