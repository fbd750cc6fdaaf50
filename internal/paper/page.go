package paper

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
)

const credit = `Published values are from Li et al., "KV-Direct" (SOSP 2017); Li et al., "SwitchKV" (NSDI 2016); Jin et al., "NetCache" (SOSP 2017); ` +
	`Li et al., "Pegasus" (technical report UW-CSE-18-12-01, 2018); and Neugebauer et al., "Understanding PCIe performance for end host networking" (SIGCOMM 2018).`

// Page returns the report. Options.Page must have been set.
func (r *Results) Page() *report.Page {
	page := &report.Page{Title: "kvdsim: paper beside model", Footer: credit, Summary: []string{
		r.headline(),
		"In every chart the model is solid and the paper is dashed and hollow. Error is model/paper − 1. " +
			"A known miss has a stated cause and still counts as a miss. Points marked shape are judged by the claims beside them; quoted points are not simulated. Neither counts in a mean.",
	}}
	for _, t := range r.Classes() {
		label := fmt.Sprintf("%s: mean %s of %d points", t.Name, r.errorWord(), t.Points)
		page.Facts = append(page.Facts, report.Fact{Label: label, Value: cmp.Or(percent(t.MeanError), "none")})
	}
	if len(r.Outcomes) > 1 {
		page.Sections = append(page.Sections, r.overview())
	}
	for _, o := range r.Outcomes {
		page.Sections = append(page.Sections, o.sections...)
	}
	return page
}

func (r *Results) errorWord() string {
	if len(r.Sets) > 0 {
		return "difference"
	}
	return "error"
}

// headline is the result in a sentence or two.
func (r *Results) headline() string {
	if len(r.Sets) > 0 {
		return "Redrawn with " + strings.Join(r.Sets, ", ") + ". That is not the papers' set-up, so nothing passes or fails."
	}
	var parts []string
	if t := r.Total(); t.Points > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d compared points are within tolerance (%s)%s.",
			t.Within, t.Points, percent(float64(t.Within)/float64(t.Points)), missed(t.Known, t.Points-t.Within-t.Known)))
	}
	if all := r.Findings(); len(all) > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d claims hold%s.", count(all, Pass), len(all), missed(count(all, KnownMiss), count(all, Fail))))
	}
	return cmp.Or(strings.Join(parts, " "), "Nothing here is compared with the model.")
}

func missed(known, unknown int) string {
	if known+unknown == 0 {
		return ""
	}
	return fmt.Sprintf("; misses: %d with a known cause, %d without", known, unknown)
}

func count(findings []*Finding, v Verdict) int {
	return len(slices.DeleteFunc(slices.Clone(findings), func(f *Finding) bool { return f.Verdict != v }))
}

func (r *Results) overview() report.Section {
	table := report.Table{Columns: []string{"exhibit", "title", "points", "mean " + r.errorWord(), "largest", "result"}}
	for _, o := range r.Outcomes {
		t := tally(o.Name, o.Points)
		badge, mark := o.badge()
		row := []report.Cell{report.Text(o.Name), report.Text(o.Title), report.Text(""), report.Text(""), report.Text(""), report.Text(badge)}
		if t.Points > 0 {
			row[2], row[3], row[4] = report.Number(float64(t.Points)), share(t.MeanError), share(t.MaxError)
		}
		if mark == report.Good {
			mark = report.Plain
		}
		table.Rows = append(table.Rows, report.Row{Cells: row, Mark: mark})
	}
	section := report.Section{Title: "Summary", Tables: []report.Table{table}}
	for _, class := range r.Classes() {
		outcomes := slices.DeleteFunc(slices.Clone(r.Outcomes), func(o *Outcome) bool {
			return !slices.ContainsFunc(o.Points, func(p *Point) bool { return p.Kind == Compared && string(p.Class) == class.Name })
		})
		section.Charts = append(section.Charts, errorChart(class.Name+": the "+r.errorWord()+" of each point", outcomes))
	}
	return section
}

func share(v float64) report.Cell {
	if !finite(v) {
		return report.Text("")
	}
	return report.Quantity(percent(v), v)
}

// badge sums up an exhibit in a few words.
func (o *Outcome) badge() (string, report.Mark) {
	t := tally(o.Name, o.Points)
	passed, known := t.Within+count(o.Findings, Pass), t.Known+count(o.Findings, KnownMiss)
	judged := len(o.Findings) + t.Points
	failed := count(o.Findings, Fail) > 0 || slices.ContainsFunc(o.Points, func(p *Point) bool { return p.Verdict == Fail })
	switch {
	case len(o.Points) > 0 && judged == 0 && !slices.ContainsFunc(o.Points, func(p *Point) bool { return p.Kind != Quoted }):
		return "quoted", report.Muted
	case failed || known > 0:
		return fmt.Sprintf("%d of %d miss", judged-passed, judged), report.Bad
	case passed > 0:
		return "pass", report.Good
	}
	return "", report.Plain
}

func (o *Outcome) section() report.Section {
	s := report.Section{Title: o.Name + ": " + o.Title, Notes: slices.Clone(o.Notes), Charts: o.charts()}
	s.Badge, s.Mark = o.badge()
	s.Notes = append(s.Notes, o.causes()...)
	if len(o.Findings) > 0 {
		claims := report.Table{Caption: "Claims", Columns: []string{"result", "claim", "found"}}
		for _, f := range o.Findings {
			claims.Rows = append(claims.Rows, report.Row{Mark: f.Verdict.mark(), Cells: []report.Cell{report.Text(string(f.Verdict)), report.Text(f.Claim), report.Text(f.Found)}})
		}
		s.Tables = append(s.Tables, claims)
	}
	if len(o.Points) > 0 {
		s.Tables = append(s.Tables, o.pointTable())
	}
	s.Commands = []string{"kvdsim reproduce " + o.Name}
	return s
}

func (o *Outcome) pointTable() report.Table {
	t := tally(o.Name, o.Points)
	table := report.Table{
		Caption: fmt.Sprintf("%d points", len(o.Points)), Folded: len(o.Points) > 16,
		Columns: []string{"series", "x", "y", "paper", "model", "error", "tolerance", "result", "bottleneck", "note", "command"},
	}
	if finite(t.MeanError) {
		table.Caption += fmt.Sprintf("; the %d compared are off by %s on average and %s at most", t.Points, percent(t.MeanError), percent(t.MaxError))
	}
	for _, p := range o.Points {
		off, tolerance, mark := report.Text(""), report.Text(""), p.Verdict.mark()
		if finite(p.Error()) {
			off = report.Quantity(signedPercent(p.Error()), p.Error())
		}
		switch p.Kind {
		case Compared:
			tolerance = share(p.Tolerance)
		case Quoted:
			mark = report.Muted
		}
		table.Rows = append(table.Rows, report.Row{Mark: mark, Cells: []report.Cell{
			report.Text(p.Series), report.Text(p.X), report.Text(words(p.YName) + ", " + p.Unit), report.Number(p.Paper), report.Number(p.Model),
			off, tolerance, report.Text(p.result()), report.Text(p.Bottleneck), report.Text(cmp.Or(p.Reason, p.Note)), report.Code(p.command()),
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

func (v Verdict) mark() report.Mark {
	if v == Fail || v == KnownMiss {
		return report.Bad
	}
	return report.Plain
}

// result is the point's verdict, or why it has none.
func (p *Point) result() string {
	switch {
	case p.Reason != "":
		return "infeasible"
	case p.Kind != Compared:
		return string(p.Kind)
	}
	return string(p.Verdict)
}

func (p *Point) command() string {
	if len(p.Commands) == 0 {
		return ""
	}
	return p.Commands[0]
}

// causes gives each cause of a known miss and each reason for a missing value once, with its points.
func (o *Outcome) causes() []string {
	var lines []string
	for _, points := range groupBy(o.Points, func(p *Point) string { return p.Cause + p.Reason }) {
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
