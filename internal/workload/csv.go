package workload

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// Limits of a text trace.
const (
	maxTraceLine  = 64 << 10
	maxTitleLines = 20
)

// csvReader reads the text formats: Twitter's, Meta's, and op,key,size.
type csvReader struct {
	*layout
	lines    *textfile.Lines
	recorder *recorder
	fields   [][]byte
	key      []byte
	row      row
	// titles are the lines, by their numbers, that came before the layout was known.
	titles []title
	// sawShort says that a whole line has left out its last columns.
	sawShort bool
	// The first timestamp, in two parts, because a float64 can't hold nanoseconds since 1970.
	started       bool
	startWhole    int64
	startFraction float64
}

type title struct {
	number int
	text   []byte
}

func readCSV(f *textfile.File, r *recorder) error {
	c := &csvReader{lines: f.Lines(maxTraceLine), recorder: r}
	for c.lines.Next() {
		line := c.lines.Bytes()
		if isBlank(line) {
			continue
		}
		var err error
		if c.layout == nil {
			err = c.detect(line)
		} else {
			err = c.read(line)
		}
		if err != nil {
			return c.lines.Errorf("%w", err)
		}
	}
	if c.lines.Err() == nil && c.layout == nil && len(c.titles) > 0 {
		return c.lines.Errorf("%w", c.unknownFormat())
	}
	return c.lines.Err()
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
	line = bytes.TrimSpace(line)
	return len(line) > 0 && line[0] == '#' && !brokenCell.Match(line)
}

func (c *csvReader) unknownFormat() error {
	c.lines.Number = c.titles[0].number
	return fmt.Errorf("%.40q is neither a header with op, key and size, nor a row of those three, nor a row of a Twitter trace", c.titles[0].text)
}

// detect looks for the layout in one line.
func (c *csvReader) detect(line []byte) (err error) {
	if c.layout, err = headerLayout(line); c.layout != nil || err != nil || isComment(line) {
		return err
	}
	if c.layout, err = shapeLayout(line); err != nil {
		return err
	}
	if c.layout == nil {
		c.titles = append(c.titles, title{c.lines.Number, bytes.Clone(line)})
		if len(c.titles) > maxTitleLines {
			return c.unknownFormat()
		}
		return nil
	}
	// With no header, a line above that has three fields is a bad row or an unknown header.
	for i, t := range c.titles {
		if len(withoutEmptyEnd(splitFields(nil, t.text, c.separator))) >= 3 {
			c.titles = c.titles[i:]
			return c.unknownFormat()
		}
	}
	return c.read(line)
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
		return nil
	case !c.lines.Ended && c.truncated(short, err):
		c.recorder.counts[noteTruncated]++
		return nil
	case err != nil:
		// Files that were joined have a header each, and Meta's differ.
		if next, bad := headerLayout(line); next != nil {
			c.layout = next
			return bad
		}
		return err
	}
	c.sawShort = c.sawShort || short
	c.recorder.count(noteComma, bytes.IndexByte(c.row.key, ',') >= 0, c.row.repeats)
	c.readTime()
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

func (c *csvReader) parse() error {
	w := &c.row
	v, ok := parseVerb(c.field(colOp))
	switch {
	case len(c.fields) <= max(c.at[colOp], c.at[colKey]):
		return fmt.Errorf("the row has %d fields, not %d", len(c.fields), c.width)
	case !ok:
		return fmt.Errorf("%.40q is not an operation such as get, set, add, cas, append, incr or delete", c.field(colOp))
	}
	key := c.field(colKey)
	if len(key) == 0 {
		return errors.New("the key is empty")
	}
	var err error
	number := func(col column, name string, fallback int64) int64 {
		field := c.field(col)
		if len(field) == 0 {
			return fallback
		}
		n, ok := wholeNumber(field)
		if !ok && col != colTTL { // a TTL is only counted
			err = fmt.Errorf("the %s %.40q is not a whole number, 0 or more, in plain digits", name, field)
		}
		return n
	}
	*w = row{
		kind: v.kind, note: v.note, key: key, keySize: number(colKeySize, "key size", int64(len(key))),
		size: number(colSize, "size", -1), repeats: number(colRepeats, "op_count", 1), expires: v.kind == Put && number(colTTL, "ttl", 0) > 0,
	}
	hits := number(colHits, "cache_hits", w.size)
	if err == nil && w.size < 0 && w.kind == Put {
		return errors.New("a write needs a size")
	}
	w.hit, w.missed, w.size = hits > 0, hits == 0, max(w.size, 0)
	return err
}

// readTime sets the row's time. Only a paced replay needs one, so a bad one is kept for later.
func (c *csvReader) readTime() {
	r := c.recorder
	if r.timeless != nil {
		return
	}
	if c.at[colTime] < 0 {
		r.timeless = fmt.Errorf("%s has no column named time", r.file.Name)
		return
	}
	whole, fraction, ok := parseTime(c.field(colTime), c.separator)
	if !ok {
		r.timeless = c.lines.Errorf("the time %.40q is not a plain number, such as 1000 or 1.5", c.field(colTime))
		return
	}
	if !c.started {
		c.started, c.startWhole, c.startFraction, r.tick = true, whole, fraction, c.timeUnit
	}
	if fraction != 0 {
		r.tick = 0
	}
	c.row.time = (float64(whole-c.startWhole) + fraction - c.startFraction) * c.timeUnit
}

// parseTime takes a comma for a decimal point, but in 1,000. That is a thousand
// in a file of commas, and could be either in any other.
func parseTime(field []byte, separator byte) (whole int64, fraction float64, ok bool) {
	whole, ok = digits(field)
	if ok {
		return whole, 0, true
	}
	if grouped.Match(field) {
		whole, ok = wholeNumber(field)
		return whole, 0, ok && (separator == ',' || bytes.Count(field, []byte(",")) != 1)
	}
	before, after, _ := strings.Cut(strings.Replace(string(field), ",", ".", 1), ".")
	whole, errWhole := strconv.ParseInt(before, 10, 64)
	fraction, errFraction := strconv.ParseFloat("0."+after, 64)
	if errWhole == nil && errFraction == nil && before[0] != '-' && !strings.ContainsAny(after, "eE") {
		return whole, fraction, true
	}
	value, err := strconv.ParseFloat(string(field), 64)
	return int64(value), value - math.Floor(value), err == nil && value >= 0 && value < 1<<62
}
