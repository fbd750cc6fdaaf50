package report

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
)

// CSV writes rows that pandas and spreadsheets both read as they are meant.
type CSV struct {
	out   *csv.Writer
	cells []string
}

// NewCSV returns a writer. Call Flush after the last row.
func NewCSV(w io.Writer) *CSV { return &CSV{out: csv.NewWriter(w)} }

var (
	negativeNumber = regexp.MustCompile(`^-[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?$`)
	// A spreadsheet in another locale also starts a cell after a semicolon or a tab.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[-=+@＝＋－＠])`)
)

// Write writes one row. Text that a spreadsheet would run as a formula gets an apostrophe in front.
func (c *CSV) Write(cells ...string) error {
	c.cells = c.cells[:0]
	for _, cell := range cells {
		if strings.ContainsAny(cell, "-=+@＝＋－＠") && !negativeNumber.MatchString(cell) {
			cell = formulaStart.ReplaceAllString(cell, "$1'$2")
		}
		c.cells = append(c.cells, cell)
	}
	return c.out.Write(c.cells)
}

// Flush writes what is buffered, and returns the first error of any write.
func (c *CSV) Flush() error {
	c.out.Flush()
	return c.out.Error()
}
