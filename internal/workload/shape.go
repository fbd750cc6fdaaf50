package workload

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// sample is the first rows of a text trace, cut into cells.
type sample [][]string

func cells(line []byte, separator byte) (row []string) {
	for _, field := range withoutEmptyEnd(splitFields(nil, line, separator)) {
		row = append(row, string(field))
	}
	return row
}

func newSample(separator byte, lines [][]byte) (s sample) {
	for _, line := range lines {
		if row := cells(line, separator); len(row) > 0 && !isBlank(line) && (!isComment(line) || startsWithKey(row)) {
			s = append(s, row)
		}
	}
	return s
}

// startsWithKey reports whether a row is a key, an operation and perhaps numbers. Such a key may start with #.
func startsWithKey(row []string) bool {
	return len(row) >= 2 && strings.Trim(row[0], "#") != "" && isVerb(row[1]) && areNumbers(row[2:]...)
}

// count returns how many rows pass a test.
func (s sample) count(test func(row []string) bool) (n int) {
	for _, row := range s {
		if test(row) {
			n++
		}
	}
	return n
}

// mostly reports whether more than half of the rows pass. The others are bad rows, which get their own message.
func (s sample) mostly(test func(row []string) bool) bool { return 2*s.count(test) > len(s) }

// width returns the most cells that a row has.
func (s sample) width() (most int) {
	for _, row := range s {
		most = max(most, len(row))
	}
	return most
}

// rearranged returns the rows that have two cells or more, each as change makes it.
func (s sample) rearranged(change func(row []string) []string) (changed sample) {
	for _, row := range s {
		if len(row) >= 2 {
			changed = append(changed, change(row))
		}
	}
	return changed
}

// fills reports whether some row has a cell in a column.
func (s sample) fills(at int) bool {
	return at >= 0 && s.count(func(row []string) bool { return at < len(row) && row[at] != "" }) > 0
}

// sizesReads reports whether some read of a list ends with a size.
func (s sample) sizesReads(l *layout) bool {
	return slices.ContainsFunc(s, func(row []string) bool {
		return len(row) >= l.width && isVerb(row[l.at[colOp]]) && verbOf(row[l.at[colOp]:]).kind == Get && isNumber(row[len(row)-1])
	})
}

// ascends reports whether the first column is numbers that never fall, as times are.
func (s sample) ascends() bool {
	last := 0.0
	for _, row := range s {
		next, err := strconv.ParseFloat(row[0], 64)
		if err != nil || next < last {
			return false
		}
		last = next
	}
	return true
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	_, whole := wholeNumber([]byte(text))
	return err == nil || whole
}

func areNumbers(texts ...string) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return text != "" && !isNumber(text) })
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

var (
	// metaVerb matches the operations of Meta's traces. MSR's block traces have the same shape, with Read and Write.
	metaVerb = regexp.MustCompile(`(?i)^((get|set)(_lease)?|delete)$`)
	// plainlyTime matches what no key is: a date, a time of day, or a number with a fraction.
	plainlyTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-][\d:]+)?$|^\d+\.\d*[1-9]\d*$`)
)

// cachebenchOrder is the order of the columns that cachebench takes a file to have if it has no header.
var cachebenchOrder = []string{"key", "op", "size", "opcount", "keysize", "ttl", "optime", "cachehits"}

// shapeLayout knows a file with no header by its first lines, or returns nil.
func shapeLayout(lines [][]byte) (*layout, error) {
	for _, separator := range separators {
		if l, err := shapeWith(separator, lines); l != nil || err != nil {
			return l, err
		}
	}
	return nil, nil
}

func shapeWith(separator byte, lines [][]byte) (*layout, error) {
	rows := newSample(separator, lines)
	if len(rows) == 0 {
		return nil, nil
	}
	f := rows[0]
	sameWidth := func(row []string) bool { return len(row) == len(f) }
	switch n := len(f); {
	case n >= 7 && isNumber(f[0]) && isNumber(f[n-5]) && isNumber(f[n-4]) && isVerb(f[n-2]):
		return newLayout(formatTwitter, separator, "time", "key", "keysize", "size", "client", "op", "ttl")
	case n >= 7 && metaVerb.MatchString(f[3]) && areNumbers(f[0], f[2], f[4], f[5], f[6]):
		// Meta's files differ in the order of the columns after these.
		known := []string{"optime", "key", "keysize", "op", "opcount", "size", "cachehits"}
		return newLayout(formatMeta, separator, append(known, make([]string, rows.width()-len(known))...)...)
	case n >= 2 && isVerb(f[0]):
		return listLayout(separator, rows)
	case n >= 3 && n <= 5 && isVerb(f[1]) && (plainlyTime.MatchString(f[0]) || isNumber(f[0]) && !areNumbers(f[2:]...)):
		return listLayout(separator, rows.rearranged(func(row []string) []string { return row[1:] }), "time")
	case n >= 3 && n <= len(cachebenchOrder) && isVerb(f[1]) && areNumbers(f[2:]...):
		return cachebenchLayout(separator, rows)
	case n == 2 && rows.mostly(func(row []string) bool { return len(row) >= 2 && isVerb(row[1]) }) && isVerb(f[1]):
		return newLayout(formatList, separator, "key", "op", "size")
	case n >= 3 && n <= 4 && isDigits(f[1]) && areNumbers(f...) && rows.mostly(sameWidth) && rows.ascends():
		return newLayout(formatLibCacheSim, separator, []string{"time", "object", "size", "nextaccess"}[:n]...)
	case n == 1 && len(rows) > 1 && isDigits(f[0]) && rows.mostly(func(row []string) bool { return sameWidth(row) && isDigits(row[0]) }):
		return newLayout(formatLibCacheSim, separator, "object")
	}
	return nil, nil
}

func cachebenchLayout(separator byte, rows sample) (*layout, error) {
	width := min(rows.width(), len(cachebenchOrder))
	l, err := newLayout(formatCachebench, separator, cachebenchOrder[:width]...)
	if width > 4 {
		return l, err
	}
	keys := rows.rearranged(func(row []string) []string { return append([]string{row[1], row[0]}, row[2:]...) }).secondColumn()
	if rows.ascends() {
		l.doubt = "its first column never falls, and was taken for the key; if it is the time, add a header such as time,op,key,size"
	} else if keys.changed > keys.kept {
		l.doubt = "its columns 1 and 3 were taken for a key and its value's size, which then changes between reads; " +
			"if column 3 is the key, add a header such as client,op,key"
	}
	return l, err
}
