package workload

import (
	"bytes"
	"fmt"
)

// lineDoubt is a way in which one line of a text trace may be meant otherwise than it is read.
type lineDoubt uint8

const (
	doubtTitle lineDoubt = iota
	doubtComment
	doubtHashKey
	doubtIncrement
	lineDoubts
)

var lineDoubtTexts = [lineDoubts]string{
	doubtTitle:     "looks like a row, but is skipped as a title; correct it if it is a row, or else remove it",
	doubtComment:   "looks like a row, but is skipped as a comment, as is any other like it",
	doubtHashKey:   "is read as a row whose key starts with #, as is any other like it; remove those that are comments",
	doubtIncrement: "has a number that is taken for the value's size; if it is the increment, leave it out",
}

// doubtLine warns of the first line that raises a doubt.
func (c *csvReader) doubtLine(d lineDoubt, number int, line []byte) {
	if !c.warned[d] {
		c.warned[d] = true
		c.recorder.warn(fmt.Sprintf("line %d, %.40q, %s", number, line, lineDoubtTexts[d]))
	}
}

// doubtRow looks at the row that has just been read.
func (c *csvReader) doubtRow(line []byte) {
	if c.row.key[0] == '#' && isComment(line) {
		c.doubtLine(doubtHashKey, c.lines.Number, line)
	}
	if c.row.note == noteCounter && c.format == formatList && c.row.size != noSize {
		c.doubtLine(doubtIncrement, c.lines.Number, line)
	}
}

// doubtSkipped looks at a comment.
func (c *csvReader) doubtSkipped(number int, line []byte) {
	if c.resemblesRow(cells(bytes.TrimLeft(line, "# \t"), c.separator)) {
		c.doubtLine(doubtComment, number, line)
	}
}

// doubtLinesAbove looks at what was skipped above the header or the first row.
// With no header to end the titles, any line with a row's fields may be a misspelt row.
func (c *csvReader) doubtLinesAbove(header bool) {
	for _, t := range c.titles {
		row := cells(t.text, c.separator)
		if c.resemblesRow(row) || !header && (len(row) >= min(c.width, 2) || len(row) == 1 && isVerb(row[0])) {
			c.doubtLine(doubtTitle, t.number, t.text)
		}
	}
	for _, t := range c.comments {
		c.doubtSkipped(t.number, t.text)
	}
}

func (c *csvReader) resemblesRow(row []string) bool {
	op, size := c.at[colOp], c.at[colSize]
	switch {
	case len(row) <= max(op, c.at[colKey]) || len(row) > c.width:
		return false
	case op < 0:
		return areNumbers(row[0])
	case c.separator == ' ' && size >= 0 && size < len(row) && !isNumber(row[size]):
		return false // prose, such as "read the manual"
	}
	return isVerb(row[op])
}
