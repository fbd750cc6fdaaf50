package pages

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
)

// WriteText prints a table for each exhibit, and then the summary.
func WriteText(w io.Writer, r *paper.Results) {
	for _, o := range r.Outcomes {
		fmt.Fprintf(w, "%s: %s\n", o.Name, o.Title)
		for _, points := range groupBy(o.Points, func(p *paper.Point) string { return p.XName }) {
			rows := [][]string{{"series", words(points[0].XName), "y", "paper", "model", "unit", errorWord(r), "tolerance", "result", "evidence", "bottleneck"}}
			for _, p := range points {
				tolerance := ""
				if p.Verdict != paper.Unjudged {
					tolerance = paper.Percent(p.Tolerance)
				}
				rows = append(rows,
					[]string{
						p.Series, p.X, words(p.YName), rounded(p.Paper), rounded(p.Model), p.Unit, paper.SignedPercent(p.Error()),
						tolerance, resultOf(p), string(p.Evidence), p.Bottleneck,
					})
			}
			writeColumns(w, "lrlrrlrrlll", rows)
		}
		for _, f := range o.Findings {
			writeWrapped(w, strings.TrimPrefix(fmt.Sprintf("%s: %s: %s", verdictOf(f), f.Claim, f.Found), ": "))
		}
		for _, cause := range causesOf(o) {
			writeWrapped(w, cause)
		}
		fmt.Fprintln(w)
	}
	if classes := r.Classes(); len(classes) > 0 {
		rows := [][]string{{"points", "count", "mean " + errorWord(r), "largest", "within tolerance", "target"}}
		for _, t := range append(classes, r.ByEvidence()...) {
			row := []string{t.Name, fmt.Sprint(t.Points), paper.Percent(t.MeanError), paper.Percent(t.MaxError), "", ""}
			if len(r.Sets) == 0 {
				row[4], row[5] = fmt.Sprint(t.Within), targetOf(t)
			}
			rows = append(rows, row)
		}
		fmt.Fprintln(w, "Summary")
		writeColumns(w, "lrrrrr", rows)
	}
	fmt.Fprintln(w, headline(r))
}

func targetOf(t paper.Tally) string {
	if t.Target == 0 {
		return ""
	}
	return paper.Percent(t.Target)
}

// WriteList prints the exhibits and the groups.
func WriteList(w io.Writer, all paper.Catalog) {
	var rows [][]string
	for _, e := range all {
		rows = append(rows, []string{e.Name, e.Title})
	}
	writeColumns(w, "ll", append([][]string{{"exhibit", "title"}}, rows...))
	fmt.Fprintf(w, "Groups: %s.\nThe start of a name selects all that it fits: fig16 is fig16a and fig16b.\n", strings.Join(all.Groups(), ", "))
}

func rounded(v float64) string {
	if !paper.Finite(v) {
		return ""
	}
	return report.Round(v)
}

// writeColumns aligns each column left or right, and drops those with nothing under their heading.
func writeColumns(w io.Writer, align string, rows [][]string) {
	widths := make([]int, len(align))
	for i := range widths {
		if slices.ContainsFunc(rows[1:], func(row []string) bool { return row[i] != "" }) {
			for _, row := range rows {
				widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
			}
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, width := range widths {
			if align[i] == 'l' {
				width = -width
			}
			if width != 0 {
				fmt.Fprintf(&line, "  %*s", width, row[i])
			}
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

func writeWrapped(w io.Writer, text string) {
	const width = 100
	line := " "
	for word := range strings.FieldsSeq(text) {
		if len(line)+1+len(word) > width && strings.TrimSpace(line) != "" {
			fmt.Fprintln(w, line)
			line = "   "
		}
		line += " " + word
	}
	fmt.Fprintln(w, line)
}
