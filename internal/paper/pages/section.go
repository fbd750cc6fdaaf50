package pages

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
)

// Section draws an exhibit's charts, claims and points.
func Section(o *paper.Outcome) report.Section {
	s := report.Section{Title: o.Name + ": " + o.Title, Notes: slices.Clone(o.Notes), Charts: chartsOf(o)}
	s.Badge, s.Mark = badgeOf(o)
	s.Notes = slices.Concat(s.Notes, o.Departures, evidenceOf(o), causesOf(o))
	if len(o.Findings) > 0 {
		claims := report.Table{Caption: "Claims", Columns: []string{"result", "claim", "found"}}
		for _, f := range o.Findings {
			claims.Rows = append(claims.Rows,
				report.Row{Mark: markOf(f.Verdict), Cells: []report.Cell{report.Text(verdictOf(f)), report.Text(f.Claim), report.Text(f.Found)}})
		}
		s.Tables = append(s.Tables, claims)
	}
	if len(o.Points) > 0 {
		s.Tables = append(s.Tables, pointTable(o))
	}
	s.Commands = []string{"kvdsim reproduce " + o.Name}
	return s
}

// badgeOf sums up an exhibit in a few words.
func badgeOf(o *paper.Outcome) (string, report.Mark) {
	t := o.Tally()
	passed, known := t.Within+count(o.Findings, paper.Pass), t.Known+count(o.Findings, paper.KnownMiss)
	judged := len(o.Counted()) + t.Points
	failed := count(o.Findings, paper.Fail) > 0 || slices.ContainsFunc(o.Points, func(p *paper.Point) bool { return p.Verdict == paper.Fail })
	switch {
	case len(o.Points) > 0 && judged == 0 && !slices.ContainsFunc(o.Points, func(p *paper.Point) bool { return p.Kind != paper.Quoted }):
		return "quoted", report.Muted
	case failed || known > 0:
		return fmt.Sprintf("%d of %d miss", judged-passed, judged), report.Bad
	case passed > 0:
		return "pass", report.Good
	}
	return "", report.Plain
}

// mostUnfolded is the most points whose table starts open.
const mostUnfolded = 16

func pointTable(o *paper.Outcome) report.Table {
	t := o.Tally()
	table := report.Table{
		Caption: fmt.Sprintf("%d points", len(o.Points)), Folded: len(o.Points) > mostUnfolded,
		Columns: []string{"series", "x", "y", "paper", "model", "error", "tolerance", "result", "evidence", "bottleneck", "note", "command"},
	}
	if paper.Finite(t.MeanError) {
		table.Caption += fmt.Sprintf("; the %d compared are off by %s on average and %s at most", t.Points, paper.Percent(t.MeanError),
			paper.Percent(t.MaxError))
	}
	for _, p := range o.Points {
		off, tolerance, mark := report.Text(""), report.Text(""), markOf(p.Verdict)
		if paper.Finite(p.Error()) {
			off = report.Quantity(paper.SignedPercent(p.Error()), p.Error())
		}
		switch p.Kind {
		case paper.Compared:
			tolerance = Share(p.Tolerance)
		case paper.Quoted:
			mark = report.Muted
		}
		table.Rows = append(table.Rows, report.Row{Mark: mark, Cells: []report.Cell{
			report.Text(p.Series), report.Text(p.X), report.Text(words(p.YName) + ", " + p.Unit), report.Number(p.Paper), report.Number(p.Model),
			off, tolerance, report.Text(resultOf(p)), report.Text(string(p.Evidence)), report.Text(p.Bottleneck),
			report.Text(cmp.Or(p.Reason, p.Note)), report.Code(commandOf(p)),
		}})
	}
	return withoutEmptyColumns(table)
}

func withoutEmptyColumns(table report.Table) report.Table {
	for i := len(table.Columns) - 1; i >= 0; i-- {
		filled := func(row report.Row) bool {
			return !slices.Contains([]report.Cell{report.Text(""), report.Code(""), report.Number(math.NaN())}, row.Cells[i])
		}
		if !slices.ContainsFunc(table.Rows, filled) {
			table.Columns = slices.Delete(table.Columns, i, i+1)
			for r := range table.Rows {
				table.Rows[r].Cells = slices.Delete(table.Rows[r].Cells, i, i+1)
			}
		}
	}
	return table
}

func markOf(v paper.Verdict) report.Mark {
	if v == paper.Fail || v == paper.KnownMiss {
		return report.Bad
	}
	return report.Plain
}

// resultOf is the point's verdict, or why it has none.
func resultOf(p *paper.Point) string {
	switch {
	case p.Reason != "":
		return "infeasible"
	case p.Kind != paper.Compared:
		return string(p.Kind)
	}
	return string(p.Verdict)
}

// verdictOf is the finding's verdict, or why it has none.
func verdictOf(f *paper.Finding) string {
	if f.WhatIf {
		return "what if"
	}
	return string(f.Verdict)
}

// evidenceOf gives each reason why some points are no predictions, once.
func evidenceOf(o *paper.Outcome) []string {
	var lines []string
	for _, p := range o.Points {
		if line := fmt.Sprintf("Marked %s: %s", p.Evidence, p.Why); p.Why != "" && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return lines
}

func commandOf(p *paper.Point) string {
	if len(p.Commands) == 0 {
		return ""
	}
	return p.Commands[0]
}

// causesOf gives each cause of a known miss and each reason for a missing value once, with its points.
func causesOf(o *paper.Outcome) []string {
	var lines []string
	for _, points := range groupBy(o.Points, func(p *paper.Point) string { return p.Cause + p.Reason }) {
		var labels []string
		for _, p := range points {
			labels = append(labels, p.Label())
		}
		if p := points[0]; p.Reason != "" {
			lines = append(lines, fmt.Sprintf("Infeasible (%s): %s", strings.Join(labels, ", "), p.Reason))
		} else if p.Cause != "" {
			lines = append(lines, fmt.Sprintf("Known miss (%s): %s", strings.Join(labels, ", "), p.Cause))
		}
	}
	for _, f := range o.Findings {
		if f.Cause != "" {
			lines = append(lines, fmt.Sprintf("Known miss (%s): %s", f.Claim, f.Cause))
		}
	}
	return lines
}
