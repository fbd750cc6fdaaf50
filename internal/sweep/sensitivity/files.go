package sensitivity

import (
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
)

// WriteCSV writes a row for the base, and one for each halved and each doubled key.
func (s *Study) WriteCSV(w io.Writer) error {
	header := []string{
		"key", "value", "status", "reason", "throughput_mops", "throughput_change", "throughput_change_ci95",
		"latency_load_mops", "p99_us", "p99_change", "p99_change_ci95", "overloaded", "bottleneck", "doubts", "warnings",
	}
	out := report.NewCSV(w)
	if err := out.Write(header...); err != nil {
		return err
	}
	number := func(v *float64) string {
		if v == nil {
			return ""
		}
		return strconv.FormatFloat(*v, 'f', -1, 64)
	}
	for _, run := range s.runs() {
		if run == &s.OtherSeed {
			continue
		}
		row := make([]string, len(header))
		rest := row[copy(row, []string{run.key, run.Value, string(run.Status), run.Reason}):]
		if run == &s.Base {
			row[0], row[1] = "base", ""
		}
		if f := run.Figures; f != nil {
			copy(rest, []string{
				number(&f.ThroughputMops), number(&f.ThroughputChange), number(f.ThroughputChangeCI95), number(&s.LatencyLoadMops),
				number(&f.P99Micros), number(&f.P99Change), number(f.P99ChangeCI95), strconv.FormatBool(f.Overloaded),
				f.Bottleneck, join(f.Doubts), strings.Join(f.Warnings, " | "),
			})
		}
		if err := out.Write(row...); err != nil {
			return err
		}
	}
	return out.Flush()
}

func join(doubts []results.Doubt) string {
	names := make([]string, len(doubts))
	for i, doubt := range doubts {
		names[i] = string(doubt)
	}
	return strings.Join(names, " ")
}

// Chart shows the change in throughput of the resources that move it most.
func (s *Study) Chart() report.Chart {
	return s.bars("Throughput with one key halved or doubled", "Change in throughput (%)", func(f *Figures) float64 { return f.ThroughputChange })
}

func (s *Study) bars(title, label string, change func(*Figures) float64) report.Chart {
	const most = 10
	chart := report.Bars{Title: title, Y: report.Axis{Label: label}, Series: []report.BarSeries{{Name: "halved", Color: 1}, {Name: "doubled"}}}
	for _, r := range s.Resources[:min(len(s.Resources), most)] {
		chart.Groups = append(chart.Groups, r.Key)
		for i, run := range []Run{r.Half, r.Double} {
			value := math.NaN()
			if run.Figures != nil {
				value = 100 * change(run.Figures)
			}
			chart.Series[i].Values = append(chart.Series[i].Values, value)
		}
	}
	return chart
}

// Page returns the report.
func (s *Study) Page() *report.Page {
	table := report.Table{Columns: []string{
		"Key", "Value", "Throughput, halved", "p99, halved", "Throughput, doubled", "p99, doubled", "Bottleneck, doubled", "Rank by p99", "Doubts",
	}}
	for i := range s.Resources {
		var row report.Row
		for _, text := range s.cells(&s.Resources[i]) {
			cell := report.Text(text)
			digits, _, _ := strings.Cut(text, "%")
			if v, err := strconv.ParseFloat(digits, 64); err == nil && len(row.Cells) > 1 {
				cell = report.Quantity(text, v)
			}
			row.Cells = append(row.Cells, cell)
		}
		table.Rows = append(table.Rows, row)
	}
	latency := s.bars("p99 latency at one offered load; an overloaded design has no bar", "Change in p99 latency (%)", func(f *Figures) float64 {
		if f.Overloaded || s.Base.Overloaded {
			return math.NaN()
		}
		return f.P99Change
	})
	return &report.Page{
		Title: "Sensitivity", Answer: []string{s.answer()}, Warnings: s.Warnings, Summary: s.findings(),
		Sections: []report.Section{
			{Title: "The keys that move throughput most", Charts: []report.Chart{s.Chart(), latency}},
			{Title: "All keys", Notes: s.reasons(), Tables: []report.Table{table}},
		},
		Footer: "Made by kvdsim, model version " + results.ModelVersion + ".",
	}
}
