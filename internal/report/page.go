// Package report presents results: as one HTML page that needs no network and no
// other file, as SVG charts, and as CSV. It knows nothing of the model. All text
// that it is given stays text, and equal input gives equal bytes.
package report

import (
	_ "embed"
	"html/template"
	"io"
	"math"
	"regexp"
	"strconv"
)

// Page is a report.
type Page struct {
	Title string
	// Answer, if there is one, is set off at the top, and coloured by Mark.
	Answer []string
	Mark   Mark
	// Warnings say why the figures may mislead. They follow the answer.
	Warnings []string
	// Summary holds the paragraphs that answer the reader's question.
	Summary []string
	// Facts are headline figures, shown as tiles under the summary.
	Facts    []Fact
	Sections []Section
	Footer   string
}

// Fact is one headline figure.
type Fact struct{ Label, Value string }

// Section is a titled part of a page. Its fields are shown in this order.
type Section struct {
	Title string
	// Badge is a word or two beside the title and in the contents, coloured by Mark.
	Badge    string
	Mark     Mark
	Notes    []string
	Charts   []Chart
	Tables   []Table
	Commands []string
}

// Mark colours a row or a badge. The text must say the same, for those who can't see the colour.
type Mark string

// The marks.
const (
	Plain Mark = ""
	Good  Mark = "good"
	Bad   Mark = "bad"
	Muted Mark = "muted"
)

// Table is sorted by a click on a column's name.
type Table struct {
	Caption string
	Columns []string
	Rows    []Row
	// Folded hides the table behind its caption until it is clicked.
	Folded bool
}

// Row is a row of a Table.
type Row struct {
	Cells []Cell
	Mark  Mark
}

// Cell is a cell of a Table.
type Cell struct {
	text, order string
	code        bool
}

// Text returns a cell that sorts as text.
func Text(text string) Cell { return Cell{text: text} }

// Code returns a cell in a fixed-width font, for a command.
func Code(text string) Cell { return Cell{text: text, code: true} }

// Quantity returns a cell that shows text and sorts by value.
func Quantity(text string, value float64) Cell {
	return Cell{text: text, order: strconv.FormatFloat(value, 'g', -1, 64)}
}

// Number returns a cell that shows value as Round writes it. NaN is an empty cell.
func Number(value float64) Cell {
	if math.IsNaN(value) {
		return Cell{}
	}
	return Quantity(Round(value), value)
}

// Round writes a number with four significant digits, or all of its whole part.
func Round(value float64) string {
	if math.Abs(value) >= 1000 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 4, 64), 64) // reads what was just written
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// nameParts cuts a column's name where its line may break: after a dot or an underscore.
var nameParts = regexp.MustCompile(`[^._]*[._]|[^._]+`)

//go:embed page.html
var pageHTML string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
	"text":  func(c Cell) string { return c.text },
	"order": func(c Cell) string { return c.order },
	"code":  func(c Cell) bool { return c.code },
	"parts": nameParts.FindAllString,
	"svg": func(c Chart) (template.HTML, error) {
		svg, err := SVG(c)
		return template.HTML(svg), err // the SVG canvas has escaped the chart's text
	},
}).Parse(pageHTML))

// Write writes the page as HTML.
func (p *Page) Write(w io.Writer) error { return pageTemplate.Execute(w, p) }
