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
	"github.com/kvdsim/kvdsim/internal/results"
)

// settingsOf returns a design's KEY=VALUE for each varied key, but for those without effect beside others that have one.
func (t *Table) settingsOf(design int) []string {
	var settings []string
	for i, a := range t.plan.axes {
		if t.plan.allIdle() || !slices.Contains(t.plan.idle, a.key.Name) {
			settings = append(settings, a.key.Name+"="+t.plan.value(design, i).text)
		}
	}
	return settings
}

// describe writes a design as "pcie.tags=64 pcie.gen=4".
func (t *Table) describe(design int) string {
	return cmp.Or(strings.Join(t.settingsOf(design), " "), "the config as given")
}

// command returns a command line that runs a design's first point, from the preset that is nearest to it.
func (t *Table) command(design int) string {
	if again := t.designs[design].recheck; again != nil {
		return again.table.command(again.row)
	}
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
	columns := slices.Clone(t.plan.goals.metrics)
	if t.plan.loadAxis() >= 0 {
		columns = []string{throughput, median, tail, farTail}
	}
	if !slices.ContainsFunc(t.designs, func(d design) bool { return d.status == OK && !d.closedLoop }) {
		columns = slices.DeleteFunc(columns, isLatency)
	}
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
	case math.IsInf(e.mean, 1):
		return "never"
	case e.margin > 0:
		return report.Round(e.mean) + " ±" + formatNumber(Significant(e.margin, 2))
	}
	return report.Round(e.mean)
}

// doubtWords names a design's flaws, and then its other doubts.
func (d *design) doubtWords() []string {
	words := d.flaws()
	for _, kind := range d.doubts {
		if len(FlawsOf([]results.Doubt{kind})) == 0 {
			words = append(words, strings.ReplaceAll(string(kind), "_", " "))
		}
	}
	if len(words) == 0 && d.warned {
		return []string{"see the warnings"}
	}
	return words
}

// remark says what is special about a design.
func (t *Table) remark(index int) string {
	d := &t.designs[index]
	if d.status != OK {
		return string(d.status) + ": " + d.reason
	}
	var words []string
	if d.pareto && !t.plan.onlyLoadVaries() {
		words = append(words, "pareto")
	}
	if index == t.cheapest && !t.plan.onlyLoadVaries() {
		words = append(words, "cheapest")
	} else if d.meets {
		words = append(words, "meets")
	}
	switch again := d.recheck; {
	case again == nil:
	case d.meets && again.metBefore:
		words = append(words, "confirmed")
	case d.meets:
		words = append(words, "when run again")
	case again.metBefore:
		words = append(words, "missed when run again")
	}
	return strings.Join(append(words, d.doubtWords()...), ", ")
}

// rows returns the cells of designs under their header.
func (t *Table) rows(designs []int) [][]string {
	var header []string
	for _, a := range t.plan.axes {
		header = append(header, a.key.Name)
	}
	columns := t.shown()
	rows := [][]string{slices.Concat(header, columns, []string{"bottleneck", ""})}
	for _, d := range designs {
		var cells []string
		for i := range t.plan.axes {
			cells = append(cells, t.plan.value(d, i).text)
		}
		for _, column := range columns {
			cells = append(cells, t.figure(d, column).String())
		}
		rows = append(rows, append(cells, t.designs[d].bottleneck, t.remark(d)))
	}
	return rows
}

// WriteSummary writes the designs, or of many some of the front, then the findings and warnings, and last the answer.
func (t *Table) WriteSummary(w io.Writer) {
	const most = 40
	designs := t.where(func(d *design) bool { return d.status != Missing })
	if len(designs) > most && len(t.front) > 0 {
		designs = t.front
		fmt.Fprintf(w, "From the Pareto front; %s has every point:\n", ResultsFile)
	} else if len(designs) > most {
		fmt.Fprintf(w, "Some of the designs; %s has every point:\n", ResultsFile)
	}
	WriteColumns(w, t.rows(spread(designs, most)))
	if c := t.confirmation; c != nil {
		fmt.Fprintf(w, "\n%s:\n", c)
		rows := t.rows(nil)
		for _, d := range c.designs {
			again := t.designs[d].recheck
			row := again.table.rows([]int{again.row})[1]
			row[len(row)-1] = again.remark()
			rows = append(rows, row)
		}
		WriteColumns(w, rows)
	}
	fmt.Fprintf(w, "\n%s\n", strings.Join(t.findings(), "\n"))
	for _, line := range t.warningLines() {
		fmt.Fprintf(w, "warning: %s\n", line)
	}
	fmt.Fprintf(w, "\n%s\n", strings.Join(t.answer(), "\n"))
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
