// Package pages shows reproduced exhibits: as text, as an HTML page with charts, and as JSON or CSV.
package pages

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
)

const credit = `Published values are from Li et al., "KV-Direct" (SOSP 2017); Li et al., "SwitchKV" (NSDI 2016); ` +
	`Jin et al., "NetCache" (SOSP 2017); ` +
	`Li et al., "Pegasus" (technical report UW-CSE-18-12-01, 2018); ` +
	`and Neugebauer et al., "Understanding PCIe performance for end host networking" (SIGCOMM 2018). ` +
	`Others were simulated with Ramulator 2.1, DRAMsim3 and A. Forencich's verilog-pcie.`

// Page returns the report. Options.Section must have been set to Section.
func Page(r *paper.Results) *report.Page {
	page := &report.Page{Title: "kvdsim: paper beside model", Footer: credit, Summary: []string{
		headline(r),
		"In every chart the model is solid and the paper is dashed and hollow. Error is model/paper − 1. " +
			"A known miss has a stated cause and still counts as a miss. Points marked shape are judged by the claims beside them; " +
			"quoted points are not simulated. Neither counts in a mean. Only a point whose evidence is predicted counts in a headline.",
	}}
	for _, class := range r.Classes() {
		if t := r.Predictions(paper.Class(class.Name)); t.Points > 0 {
			label := fmt.Sprintf("%s: mean %s of %d predictions", t.Name, errorWord(r), t.Points)
			page.Facts = append(page.Facts, report.Fact{Label: label, Value: cmp.Or(paper.Percent(t.MeanError), "none")})
		}
	}
	if len(r.Outcomes) > 1 {
		page.Sections = append(page.Sections, overview(r))
	}
	for _, o := range r.Outcomes {
		page.Sections = append(page.Sections, o.Sections...)
	}
	return page
}

func errorWord(r *paper.Results) string {
	if len(r.Sets) > 0 {
		return "difference"
	}
	return "error"
}

// headline is the result in a sentence or two.
func headline(r *paper.Results) string {
	if len(r.Sets) > 0 {
		return "Redrawn with " + strings.Join(r.Sets, ", ") + ". That is not the papers' set-up, so nothing passes or fails."
	}
	var parts []string
	if t := r.Predictions(""); t.Points > 0 {
		parts = append(parts, fmt.Sprintf("%d of %d predictions are within tolerance, with a mean error of %s.", t.Within, t.Points, paper.Percent(t.MeanError)))
	} else if r.Total().Points > 0 {
		parts = append(parts, "No point here is a prediction.")
	}
	if t := r.MemoryBound(); t.Points > 0 {
		parts = append(parts, fmt.Sprintf("Where memory binds the whole NIC, the mean error of %d points is %s.", t.Points, paper.Percent(t.MeanError)))
	}
	if t := r.Total(); t.Points > 0 {
		parts = append(parts, fmt.Sprintf("With every kind of evidence, %d of %d compared points are within tolerance (%s)%s.",
			t.Within, t.Points, paper.Percent(float64(t.Within)/float64(t.Points)), missed(t.Known, t.Points-t.Within-t.Known)))
	}
	if all := r.Findings(); len(all) > 0 {
		parts = append(parts,
			fmt.Sprintf("%d of %d claims hold%s.", count(all, paper.Pass), len(all), missed(count(all, paper.KnownMiss), count(all, paper.Fail))))
	}
	return cmp.Or(strings.Join(parts, " "), "Nothing here is compared with the model.")
}

func missed(known, unknown int) string {
	if known+unknown == 0 {
		return ""
	}
	return fmt.Sprintf("; misses: %d with a known cause, %d without", known, unknown)
}

func count(findings []*paper.Finding, v paper.Verdict) int {
	return len(slices.DeleteFunc(slices.Clone(findings), func(f *paper.Finding) bool { return f.Verdict != v }))
}

func overview(r *paper.Results) report.Section {
	table := report.Table{Columns: []string{"exhibit", "title", "points", "mean " + errorWord(r), "largest", "result"}}
	for _, o := range r.Outcomes {
		t := o.Tally()
		badge, mark := badgeOf(o)
		row := []report.Cell{report.Text(o.Name), report.Text(o.Title), report.Text(""), report.Text(""), report.Text(""), report.Text(badge)}
		if t.Points > 0 {
			row[2], row[3], row[4] = report.Number(float64(t.Points)), Share(t.MeanError), Share(t.MaxError)
		}
		if mark == report.Good {
			mark = report.Plain
		}
		table.Rows = append(table.Rows, report.Row{Cells: row, Mark: mark})
	}
	section := report.Section{Title: "Summary", Tables: []report.Table{table}}
	for _, class := range r.Classes() {
		outcomes := slices.DeleteFunc(slices.Clone(r.Outcomes), func(o *paper.Outcome) bool {
			return !slices.ContainsFunc(o.Points, func(p *paper.Point) bool { return p.Kind == paper.Compared && string(p.Class) == class.Name })
		})
		section.Charts = append(section.Charts, errorChart(class.Name+": the "+errorWord(r)+" of each point", outcomes))
	}
	return section
}

// Share is a table cell that shows a share as a percentage.
func Share(v float64) report.Cell {
	if !paper.Finite(v) {
		return report.Text("")
	}
	return report.Quantity(paper.Percent(v), v)
}
