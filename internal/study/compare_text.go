package study

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
)

// String writes a change with its interval, or says that it is noise.
func (c *Change) String() string {
	switch {
	case c == nil:
		return "-"
	case c.CI95 == nil:
		return fmt.Sprintf("%+.1f%%, no interval", 100*c.Mean)
	case c.Noise:
		return fmt.Sprintf("noise (%+.1f%% +-%.1f)", 100*c.Mean, 100**c.CI95)
	}
	return fmt.Sprintf("%+.1f%% +-%.1f", 100*c.Mean, 100**c.CI95)
}

// inWords says what a change of the named figure comes to.
func (c *Change) inWords(figure string) string {
	switch {
	case c == nil:
		return figure + " can't be compared"
	case c.Noise:
		return figure + " differs only by noise"
	case c.Mean > 0:
		return fmt.Sprintf("%s is %.1f%% higher", figure, 100*c.Mean)
	}
	return fmt.Sprintf("%s is %.1f%% lower", figure, -100*c.Mean)
}

func (c *Comparison) timed() bool { return c.Designs[0].Config.Sim.Target != "table" }

// answer has a sentence for each design but the first.
func (c *Comparison) answer() (lines []string) {
	for _, d := range c.Designs[1:] {
		verdict := d.Change.AccessesPerOp.inWords("the count of accesses")
		if c.timed() {
			verdict = d.Change.ThroughputMops.inWords("throughput") + ", and " + d.Change.Latency["p99"].inWords("p99")
		}
		line := fmt.Sprintf("%s against %s: %s.", d.Name, c.Designs[0].Name, verdict)
		if slices.Contains(d.Doubts, results.DesignRule) {
			line += " It breaks a design rule."
		}
		lines = append(lines, line)
	}
	return lines
}

func (c *Comparison) method() string {
	method := fmt.Sprintf("Means and 95%% intervals over %d paired seeds.", c.Seeds)
	if c.LatencyLoadMops > 0 {
		method += fmt.Sprintf(" Latency is at %g Mops.", c.LatencyLoadMops)
	}
	return method
}

// rows returns a table with a column for each design. A cell of a later design has its change too.
func (c *Comparison) rows() [][]string {
	var rows [][]string
	add := func(label string, cell func(d *Design) string) {
		row := []string{label}
		for _, d := range c.Designs {
			row = append(row, cmp.Or(cell(d), "-"))
		}
		rows = append(rows, row)
	}
	addFigure := func(label string, of func(d *Design) (float64, *Change)) {
		add(label, func(d *Design) string {
			value, change := of(d)
			switch {
			case value == 0 && change == nil:
				return ""
			case d == c.Designs[0] || change == nil:
				return report.Round(value)
			}
			return fmt.Sprintf("%-7s%v", report.Round(value), change)
		})
	}
	add("", func(d *Design) string { return d.Name })
	if c.timed() {
		addFigure("Throughput, Mops", func(d *Design) (float64, *Change) { return d.ThroughputMops, d.Change.ThroughputMops })
		for _, p := range [][2]string{{"p50", "p50"}, {"p99", "p99"}, {"p999", "p99.9"}} {
			addFigure(p[1]+", us", func(d *Design) (float64, *Change) { return d.Latency[p[0]], d.Change.Latency[p[0]] })
		}
		add("Bound by", func(d *Design) string { return d.Bottleneck })
	}
	if c.Designs[0].AccessesPerOp > 0 && c.Designs[0].Config.Sim.Target != "dma" {
		addFigure("Accesses per op", func(d *Design) (float64, *Change) { return d.AccessesPerOp, d.Change.AccessesPerOp })
	}
	addFigure("Cost", func(d *Design) (float64, *Change) { return d.Cost, nil })
	add("Doubts", func(d *Design) string { return doubtNames(d.Doubts) })
	for _, key := range slices.Sorted(maps.Keys(c.Designs[0].Differs)) {
		add(key, func(d *Design) string { return d.Differs[key] })
	}
	return rows
}

// WriteText prints the answer, and then the table.
func (c *Comparison) WriteText(w io.Writer) {
	fmt.Fprint(w, strings.Join(c.answer(), "\n"), "\n", c.method(), "\n\n")
	writeTable(w, c.rows())
}

// Chart returns the picture of the main figure.
func (c *Comparison) Chart() report.Chart {
	if !c.timed() {
		return c.bars("Memory accesses", "Accesses per operation", func(d *Design) float64 { return d.AccessesPerOp })
	}
	return c.bars("Throughput", "Throughput (Mops)", func(d *Design) float64 { return d.ThroughputMops })
}

func (c *Comparison) bars(title, axis string, of func(*Design) float64) report.Chart {
	chart := report.Bars{Title: title, XLabel: "Design", Y: report.Axis{Label: axis, FromZero: true}, Series: []report.BarSeries{{}}}
	for _, d := range c.Designs {
		chart.Groups = append(chart.Groups, d.Name)
		chart.Series[0].Values = append(chart.Series[0].Values, of(d))
	}
	return chart
}

// Page returns the report.
func (c *Comparison) Page() *report.Page {
	rows := c.rows()
	table := report.Table{Columns: rows[0]}
	for _, row := range rows[1:] {
		var cells []report.Cell
		for _, text := range row {
			cells = append(cells, report.Text(strings.ReplaceAll(text, "+-", "±")))
		}
		table.Rows = append(table.Rows, report.Row{Cells: cells})
	}
	charts := []report.Chart{c.Chart()}
	if c.timed() {
		charts = append(charts, c.bars("Tail latency", "p99 latency (us)", func(d *Design) float64 { return cmp.Or(d.Latency["p99"], math.NaN()) }))
	}
	return &report.Page{
		Title: "Is one design better than another?", Summary: append(c.answer(), asWarnings(c.AllWarnings())...),
		Sections: []report.Section{{Title: "The designs", Notes: []string{c.method()}, Charts: charts, Tables: []report.Table{table}}},
	}
}

// WriteCSV writes a row for each design.
func (c *Comparison) WriteCSV(w io.Writer) error {
	header := []string{"name"}
	for _, figure := range []string{"throughput_mops", "latency_us.p50", "latency_us.p99", "latency_us.p999", "accesses_per_op"} {
		header = append(header, figure, "change."+figure+".mean", "change."+figure+".ci95")
	}
	rows := [][]string{append(header, "cost", "bottleneck", "doubts")}
	for _, d := range c.Designs {
		row := append([]string{d.Name}, d.Change.ThroughputMops.cells(d.ThroughputMops, c.timed())...)
		for _, name := range []string{"p50", "p99", "p999"} {
			row = append(row, d.Change.Latency[name].cells(d.Latency[name], d.Latency != nil)...)
		}
		row = append(row, d.Change.AccessesPerOp.cells(d.AccessesPerOp, true)...)
		rows = append(rows, slices.Concat(row, numbers(d.Cost), []string{d.Bottleneck, doubtNames(d.Doubts)}))
	}
	return writeCSV(w, rows)
}

// cells returns a figure, its change and that one's interval, each empty if there is none.
func (c *Change) cells(figure float64, known bool) []string {
	cells := make([]string, 3)
	if known {
		cells[0] = numbers(figure)[0]
	}
	if c != nil {
		cells[1] = numbers(c.Mean)[0]
	}
	if c != nil && c.CI95 != nil {
		cells[2] = numbers(*c.CI95)[0]
	}
	return cells
}
