package study

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/kvdsim/kvdsim/internal/report"
)

// writeTable prints rows in aligned columns.
func writeTable(w io.Writer, rows [][]string) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	_ = table.Flush() // a Builder takes everything
	for line := range strings.Lines(text.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}

// rowOf makes a page's row, whose numbers sort as numbers.
func rowOf(cells []string) report.Row {
	var row report.Row
	for _, text := range cells {
		cell := report.Text(text)
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			cell = report.Quantity(text, value)
		}
		row.Cells = append(row.Cells, cell)
	}
	return row
}

func asWarnings(warnings []string) (lines []string) {
	for _, warning := range warnings {
		lines = append(lines, "Warning: "+warning+".")
	}
	return lines
}

func numbers(values ...float64) (cells []string) {
	for _, v := range values {
		cells = append(cells, strconv.FormatFloat(v, 'f', -1, 64))
	}
	return cells
}

func writeCSV(w io.Writer, rows [][]string) error {
	out := report.NewCSV(w)
	for _, row := range rows {
		if err := out.Write(row...); err != nil {
			return err
		}
	}
	return out.Flush()
}
