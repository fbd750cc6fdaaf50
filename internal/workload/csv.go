package workload

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// Limits of a text trace.
const (
	maxTraceLine  = 64 << 10
	maxTitleLines = 20
)

// csvReader reads the text formats that have a row for each line, and columns.
type csvReader struct {
	*layout
	lines    *textfile.Lines
	recorder *recorder
	fields   [][]byte
	key      []byte
	row      row
	bad      error
	// lastWord is the last operation that was looked up, which the next row is likely to have too.
	lastWord []byte
	lastVerb verb
	// titles and comments are the lines, by their numbers, that came before the layout was known.
	titles, comments []title
	// joinsKeys says that the fields which a row has too many of may be parts of its key.
	joinsKeys bool
	// warned holds the doubts about single lines that have been raised, each for its first line.
	warned [lineDoubts]bool
	// sized says that the first rows give sizes, so that a write without one is an error.
	sized bool
	// sawShort says that a whole line has left out its last columns.
	sawShort bool
}

type title struct {
	number int
	text   []byte
}

func readCSV(lines *textfile.Lines, r *recorder) error {
	c := &csvReader{lines: lines, recorder: r}
	err := eachLine(lines, func(line []byte) error {
		switch {
		case len(line) > maxTraceLine:
			return fmt.Errorf("the line is longer than the limit of %d KiB", maxTraceLine>>10)
		case c.layout == nil:
			return c.detect()
		}
		return c.read(line)
	})
	if err == nil && c.layout == nil && len(c.titles) > 0 {
		return lines.Errorf("%w", c.unknownFormat())
	}
	return err
}

// isBlank reports whether a line is empty, or a spreadsheet's row of empty cells.
func isBlank(line []byte) bool {
	for _, c := range line {
		if c > ' ' && c != ',' && c != ';' && c != '"' && c != '|' {
			return false
		}
	}
	return true
}

// brokenCell matches a first cell that a spreadsheet could not compute or show.
var brokenCell = regexp.MustCompile(`^#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+[,;\t])`)

func isComment(line []byte) bool {
	if len(line) > 0 && line[0] > '#' && line[0] < utf8.RuneSelf {
		return false
	}
	line = bytes.TrimSpace(line)
	return len(line) > 0 && line[0] == '#' && !brokenCell.Match(line)
}

func (c *csvReader) unknownFormat() error {
	c.lines.Number = c.titles[0].number
	return fmt.Errorf("%.40q is neither a header that names op and key, nor a row of a known format, such as op,key,size; "+
		"if it is a row, add a header that names its columns", c.titles[0].text)
}

// badFirstRow is unknownFormat for a line above rows of a known layout, which may show what is wrong with it.
func (c *csvReader) badFirstRow(l *layout) error {
	c.layout, c.fields = l, splitFields(nil, c.titles[0].text, l.separator)
	if cause := c.parse(); cause != nil && len(c.fields) == l.width {
		return fmt.Errorf("%w, or correct it: %w", c.unknownFormat(), cause)
	}
	return c.unknownFormat()
}

// detect looks for the layout in the current line.
func (c *csvReader) detect() error {
	below := c.lines.Peek(sampleLines)
	line := c.lines.Bytes()
	l, err := headerLayout(line)
	switch {
	case err != nil:
		return err
	case l != nil:
		err = c.use(l, below)
		c.doubtLinesAbove(true)
		return err
	case isComment(line) && !slices.ContainsFunc(separators, func(s byte) bool { return startsWithKey(cells(line, s)) }):
		if len(c.comments) < sampleLines {
			c.comments = append(c.comments, title{c.lines.Number, line})
		}
		return nil
	}
	lines := append([][]byte{line}, below...)
	if l, err = shapeLayout(lines); err != nil {
		return err
	}
	if l == nil || c.headerFollows(l, below) {
		c.titles = append(c.titles, title{c.lines.Number, line})
		if len(c.titles) > maxTitleLines {
			return c.unknownFormat()
		}
		return nil
	}
	// With no header, a line above that has three fields is a bad row or an unknown header.
	for i, t := range c.titles {
		if len(cells(t.text, l.separator)) >= 3 {
			c.titles = c.titles[i:]
			return c.badFirstRow(l)
		}
	}
	if err := c.use(l, lines); err != nil {
		return err
	}
	c.doubtLinesAbove(false)
	return c.read(line)
}

// headerFollows reports whether a line of words, such as "Update of March", is only the title above a header.
func (c *csvReader) headerFollows(l *layout, below [][]byte) bool {
	next := slices.IndexFunc(below, func(line []byte) bool { return !isBlank(line) })
	if next < 0 || l.format != formatList || l.separator != ' ' {
		return false
	}
	header, _ := headerLayout(below[next])
	return header != nil
}

// use adopts a layout for the rows that start with lines.
func (c *csvReader) use(l *layout, lines [][]byte) error {
	r, rows := c.recorder, newSample(l.separator, lines)
	c.layout, c.sized, c.lastWord = l, rows.fills(l.at[colSize]), nil
	// Only a list whose reads give sizes too is known to end each row with one.
	c.joinsKeys = l.separator != ' ' && (l.format != formatList || rows.sizesReads(l))
	if r.format.Name == "" {
		r.format = Format{Name: l.format, Columns: l.columns()}
	}
	unnamed := slices.Index(l.columns(), ignored)
	if l.doubt != "" {
		r.warn(l.doubt)
	} else if !l.has(colSize) && !l.has(colValue) && unnamed >= 0 {
		r.warn(fmt.Sprintf("it has no column named size, so its values have workload.value_size; if column %d holds the sizes, rename it", unnamed+1))
	}
	if !l.has(colTime) {
		r.hasNoTimes()
	}
	if !l.has(colOp) && rows.mostly(func(row []string) bool { return slices.ContainsFunc(row, isVerb) }) {
		return errors.New("the header has no column named op")
	}
	return nil
}

func (c *csvReader) read(line []byte) error {
	c.fields = splitFields(c.fields[:0], line, c.separator)
	if len(c.fields) > c.width {
		c.fields = c.fields[:max(len(withoutEmptyEnd(c.fields)), c.width)]
	}
	short := len(c.fields) < c.width
	err := c.parse()
	if len(c.fields) > c.width {
		err = c.parseWide(err == nil)
	}
	switch {
	case c.skips(line, err):
		c.doubtSkipped(c.lines.Number, line)
		return nil
	case errors.Is(err, errScan):
		return err
	case !c.lines.Ended && c.truncated(short, err):
		c.recorder.counts[noteTruncated]++
		return nil
	case err != nil:
		// Files that were joined have a header each, and Meta's differ.
		if next, bad := headerLayout(line); next != nil {
			return cmp.Or(bad, c.use(next, c.lines.Peek(sampleLines)))
		}
		return err
	}
	c.doubtRow(line)
	c.sawShort = c.sawShort || short
	c.recorder.count(noteComma, bytes.IndexByte(c.row.key, ',') >= 0, c.row.repeats)
	c.row.time = c.recorder.secondsAt(c.field(colTime), c.separator, c.timeUnit, c.lines.Number)
	return c.recorder.add(&c.row)
}

// skips reports whether a line is a comment. Where the key comes first, it may start with # too.
func (c *csvReader) skips(line []byte, err error) bool {
	return isComment(line) && (err != nil || c.at[colKey] != 0)
}

// truncated reports whether the last line, which has no end, was cut off.
func (c *csvReader) truncated(short bool, err error) bool {
	if err != nil {
		return short || len(c.fields[c.width-1]) == 0 || c.at[colOp] == c.width-1
	}
	return short && c.width > 3 && !c.sawShort
}

// parseWide takes the fields that a row has too many of as parts of its key,
// unless the row made sense without them.
func (c *csvReader) parseWide(ambiguous bool) error {
	count, first := len(c.fields), c.at[colKey]
	if !c.joinsKeys {
		return fmt.Errorf("the row has %d fields, not %d; name the columns in a header, leave out options such as EX, "+
			"or put a key or value that holds a %q in quotes", count, c.width, c.separator)
	}
	last := first + count - c.width
	c.key = c.key[:0]
	for _, part := range c.fields[first : last+1] {
		c.key = append(append(c.key, part...), c.separator)
	}
	c.fields[first] = c.key[:len(c.key)-1]
	c.fields = append(c.fields[:first+1], c.fields[last+1:]...)
	if ambiguous || c.parse() != nil {
		return fmt.Errorf("the row has %d fields, not %d; if its key holds a %q, put the key in quotes", count, c.width, c.separator)
	}
	return nil
}

func (c *csvReader) field(col column) []byte {
	if i := c.at[col]; uint(i) < uint(len(c.fields)) {
		return c.fields[i]
	}
	return nil
}

func (c *csvReader) verb() (verb, error) {
	if !c.has(colOp) {
		return verb{kind: Get}, nil
	}
	if len(c.lastWord) > 0 && bytes.Equal(c.field(colOp), c.lastWord) {
		return c.lastVerb, nil
	}
	v, ok := parseVerb(c.field(colOp))
	if !ok && c.scsi {
		v, ok = lookUp(scsiVerbs, c.field(colOp))
	}
	switch {
	case !ok:
		return v, fmt.Errorf("%.40q is not an operation such as get, set, add, cas, append, incr or delete", c.field(colOp))
	case v.kind == scan:
		return v, errScan
	}
	c.lastWord, c.lastVerb = append(c.lastWord[:0], c.field(colOp)...), v
	return v, nil
}

// number returns the whole number in a column, or fallback if it is empty. It keeps an error in c.bad.
func (c *csvReader) number(col column, fallback int64) int64 {
	field := c.field(col)
	if len(field) == 0 {
		return fallback
	}
	n, ok := wholeNumber(field)
	if !ok && col != colTTL { // a TTL is only counted
		c.bad = fmt.Errorf("the %s %.40q is not a whole number, 0 or more, in plain digits", meanings[col], field)
	}
	return n
}

func (c *csvReader) parse() error {
	if len(c.fields) <= max(c.at[colOp], c.at[colKey]) {
		return fmt.Errorf("the row has %d fields, not %d", len(c.fields), c.width)
	}
	v, err := c.verb()
	if err != nil {
		return err
	}
	key := c.field(colKey)
	if len(key) == 0 {
		return errors.New("the key is empty")
	}
	c.bad = nil
	w := &c.row
	*w = row{
		kind: v.kind, note: v.note, table: c.field(colTable), key: key, keySize: c.number(colKeySize, c.keySize(key)),
		size: c.number(colSize, noSize), repeats: c.number(colRepeats, 1), expires: v.kind == Put && c.number(colTTL, 0) > 0,
	}
	if value := c.field(colValue); len(value) > 0 {
		w.size = int64(len(value))
	}
	hits := c.number(colHits, w.size)
	w.hit, w.missed = hits > 0, hits == 0
	w.presumed = hits == noSize && v.presumes() && (v.kind == Get || !c.sized)
	if c.bad == nil && c.sized && w.size == noSize && w.kind == Put {
		return errors.New("a write needs a size")
	}
	return c.bad
}

// keySize is that of a key whose row gives none. libCacheSim's objects are 64-bit numbers.
func (c *csvReader) keySize(key []byte) int64 {
	if c.format == formatLibCacheSim && len(bytes.Trim(key, "0123456789 ")) == 0 {
		return objectSize
	}
	return int64(len(key))
}
