package study

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/report"
)

// answer says in a few sentences what the curve shows.
func (c *Curve) answer() []string {
	stable := c.stable()
	lines := []string{fmt.Sprintf("The peak is %s Mops, bound by %s.", report.Round(c.PeakMops), c.Bottleneck)}
	if len(stable) == 0 {
		return append(lines, "No load that was tried is stable.")
	}
	first, last := stable[0], stable[len(stable)-1]
	lines = append(lines, fmt.Sprintf("p99 is %s us at %s Mops, and %s us at %s Mops, the highest stable load tried.",
		report.Round(first.Latency.P99), report.Round(first.OfferedMops), report.Round(last.Latency.P99), report.Round(last.OfferedMops)))
	if limit := c.Config.Workload.SLO; limit > 0 {
		verdict := fmt.Sprintf("No load keeps p99 within %v.", limit)
		for _, p := range stable {
			if p.meets() {
				verdict = fmt.Sprintf("The highest load tried that keeps p99 within %v is %s Mops.", limit, report.Round(p.OfferedMops))
			}
		}
		lines = append(lines, verdict)
	}
	return lines
}

var curveColumns = []string{"Offered, Mops", "Served, Mops", "p50, us", "p99, us", "p99.9, us", "Doubts"}

// cells returns a point's row. An overloaded one has no latency.
func (p *Point) cells() []string {
	cells := []string{report.Round(p.OfferedMops), report.Round(p.ThroughputMops), "-", "-", "-", doubtNames(p.Doubts)}
	if p.Stable {
		cells[2], cells[3], cells[4] = report.Round(p.Latency.P50), report.Round(p.Latency.P99), report.Round(p.Latency.P999)
	}
	return cells
}

// WriteText prints the answer, and then the points.
func (c *Curve) WriteText(w io.Writer) {
	fmt.Fprint(w, strings.Join(c.answer(), "\n"), "\n\n")
	rows := [][]string{curveColumns}
	for _, p := range c.Points {
		rows = append(rows, p.cells())
	}
	writeTable(w, rows)
}

// Chart returns the picture of the curve.
func (c *Curve) Chart() report.Chart {
	chart := report.LoadCurve{Title: "Latency against load"}
	for _, p := range c.Points {
		chart.Points = append(chart.Points, report.LoadPoint{OfferedMops: p.OfferedMops, P50: p.Latency.P50, P99: p.Latency.P99, P999: p.Latency.P999, Stable: p.Stable})
	}
	if limit := c.Config.Workload.SLO; limit > 0 {
		chart.Limits = []report.Limit{{Name: "p99 limit", At: hw.Time(limit).Micros()}}
	}
	return chart
}

// Page returns the report.
func (c *Curve) Page() *report.Page {
	table := report.Table{Columns: curveColumns}
	for _, p := range c.Points {
		row := rowOf(p.cells())
		if !p.Stable {
			row.Mark = report.Muted
		}
		table.Rows = append(table.Rows, row)
	}
	notes := []string{"Requests arrive at random, at the offered rate. An overloaded run has no latency: its queues grow for as long as it lasts."}
	if len(c.TryNext) > 0 {
		notes = append(notes, "To raise the peak, try "+strings.Join(c.TryNext, ", ")+".")
	}
	return &report.Page{
		Title: "How does latency grow with load?", Summary: append(c.answer(), asWarnings(c.Warnings)...),
		Sections: []report.Section{{Title: "The curve", Notes: notes, Charts: []report.Chart{c.Chart()}, Tables: []report.Table{table}}},
	}
}

// WriteCSV writes a row for each point. An overloaded one has no latency.
func (c *Curve) WriteCSV(w io.Writer) error {
	rows := [][]string{{"offered_mops", "throughput_mops", "latency_us.mean", "latency_us.p50", "latency_us.p99", "latency_us.p999", "stable", "doubts"}}
	for _, p := range c.Points {
		latency := make([]string, 4)
		if l := p.Latency; p.Stable {
			latency = numbers(l.Mean, l.P50, l.P99, l.P999)
		}
		rows = append(rows, slices.Concat(numbers(p.OfferedMops, p.ThroughputMops), latency, []string{strconv.FormatBool(p.Stable), doubtNames(p.Doubts)}))
	}
	return writeCSV(w, rows)
}
