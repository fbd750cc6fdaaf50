package sweep

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/kballard/go-shellquote"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/report"
)

// describe writes a design as "pcie.tags=64 pcie.gen=4".
func (t *Table) describe(design int) string {
	var parts []string
	for i, a := range t.plan.axes {
		parts = append(parts, a.key.Name+"="+t.plan.value(design, i).text)
	}
	return cmp.Or(strings.Join(parts, " "), "the config as given")
}

// command returns a command line that runs a design's first point, from the preset that is nearest to it.
func (t *Table) command(design int) string {
	c, err := t.plan.config(design * t.plan.seeds)
	if err != nil {
		return ""
	}
	var shortest []string
	for _, preset := range configs.Presets() {
		base, err := experiment.Of(configs.Load(preset.Name))
		if err != nil {
			continue
		}
		if c.Workload.Trace != "" {
			base.Sim.Ops = hw.Auto[int64]{} // as naming a trace leaves it
		}
		words := []string{"kvdsim", "run", preset.Name}
		for _, s := range differences(base, c) {
			words = append(words, "--set", s.Key+"="+s.Value)
		}
		if shortest == nil || len(words) < len(shortest) {
			shortest = words
		}
	}
	return shellquote.Join(shortest...)
}

// shown lists the columns that a reader sees for each design, beside the varied keys.
func (t *Table) shown() []string {
	columns := slices.Clone(t.metrics)
	for _, column := range append(t.plan.goals.columns(), t.plan.goals.price) {
		if !slices.Contains(columns, column) && axisIndex(t.plan.axes, column) < 0 {
			columns = append(columns, column)
		}
	}
	return columns
}

func (e estimate) String() string {
	switch {
	case math.IsNaN(e.mean):
		return ""
	case e.margin > 0:
		return report.Round(e.mean) + " ±" + formatNumber(significant(e.margin, 2))
	}
	return report.Round(e.mean)
}

// remark says what is special about a design.
func (t *Table) remark(index int) string {
	d := &t.designs[index]
	if d.status != OK {
		return string(d.status) + ": " + d.reason
	}
	var words []string
	if d.pareto {
		words = append(words, "pareto")
	}
	if index == t.cheapest {
		words = append(words, "cheapest")
	} else if d.meets {
		words = append(words, "meets")
	}
	return strings.Join(words, ", ")
}

// sketch writes a design with its main figures.
func (t *Table) sketch(design int) string {
	var figures []string
	for _, column := range t.shown() {
		figures = append(figures, column+" "+cmp.Or(t.figure(design, column).String(), "none"))
	}
	return fmt.Sprintf("%s (%s; bound by %s)", t.describe(design), strings.Join(figures, ", "), cmp.Or(t.designs[design].bottleneck, "nothing"))
}

// findings answers the sweep's question in a few sentences.
func (t *Table) findings() []string {
	g, tally := t.plan.goals, []string{}
	for _, s := range []Status{OK, Infeasible, Failed, Missing} {
		if t.counts[s] > 0 {
			tally = append(tally, fmt.Sprintf("%d %s", t.counts[s], s))
		}
	}
	lines := []string{fmt.Sprintf("%s: %s.", Count(t.plan.Len(), "point"), strings.Join(tally, ", "))}
	if t.counts[OK] == 0 {
		return lines
	}
	soFar := ""
	if t.counts[Missing] > 0 {
		soFar = " so far"
	}
	for _, metric := range t.metrics {
		if !t.seen[metric] {
			lines = append(lines, fmt.Sprintf("No result has %s; the header of %s lists what they have.", metric, ResultsFile))
		}
	}
	if len(t.front) > 0 {
		lines = append(lines,
			fmt.Sprintf("The Pareto front for %s has %s%s.", phrase(g.objectives), Count(len(t.front), "design"), soFar),
			fmt.Sprintf("Best for %v%s: %s.", g.objectives[0], soFar, t.sketch(t.front[0])))
	}
	if t.cheapest >= 0 {
		lines = append(lines, fmt.Sprintf("The cheapest design%s that meets %s: %s.", soFar, phrase(g.conditions), t.sketch(t.cheapest)))
	} else if len(g.conditions) > 0 {
		lines = append(lines, fmt.Sprintf("No design%s meets %s.", soFar, phrase(g.conditions)))
	}
	return lines
}

// WriteSummary writes the designs, or of many some of the front, and then the findings.
func (t *Table) WriteSummary(w io.Writer) {
	const most = 40
	designs := t.where(func(d *design) bool { return d.status != Missing })
	if len(designs) > most {
		designs = spread(t.front, most)
		fmt.Fprintf(w, "From the Pareto front; %s has every point:\n", ResultsFile)
	}
	var header []string
	for _, a := range t.plan.axes {
		header = append(header, a.key.Name)
	}
	rows := [][]string{slices.Concat(header, t.shown(), []string{"bottleneck", ""})}
	for _, d := range designs {
		var cells []string
		for i := range t.plan.axes {
			cells = append(cells, t.plan.value(d, i).text)
		}
		for _, column := range t.shown() {
			cells = append(cells, t.figure(d, column).String())
		}
		rows = append(rows, append(cells, t.designs[d].bottleneck, t.remark(d)))
	}
	WriteColumns(w, rows)
	fmt.Fprintf(w, "\n%s\n", strings.Join(t.findings(), "\n"))
}

// WriteColumns writes rows with their cells aligned.
func WriteColumns(w io.Writer, rows [][]string) {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, cells := range rows {
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // a Builder takes everything
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}

// spread returns at most n of the items, evenly spaced, with the first and the last.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	kept := make([]T, n)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/max(n-1, 1)]
	}
	return kept
}
