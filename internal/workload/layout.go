package workload

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// column is what a field of a trace means.
type column uint8

const (
	colOp column = iota
	colKey
	colSize
	colKeySize
	colRepeats
	colHits
	colTTL
	colTime
	columnKinds
)

// columnNames maps the letters of a heading to its meaning.
var columnNames = map[string]column{
	"op": colOp, "operation": colOp, "command": colOp, "cmd": colOp, "optype": colOp,
	"key": colKey, "anonymizedkey": colKey, "objid": colKey,
	"size": colSize, "valuesize": colSize, "valsize": colSize, "objsize": colSize, "sizebytes": colSize, "bytes": colSize,
	"keysize": colKeySize, "opcount": colRepeats, "cachehits": colHits, "ttl": colTTL,
	"time": colTime, "timestamp": colTime, "optime": colTime, "ts": colTime, "times": colTime,
	"timems": colTime, "timeus": colTime, "timens": colTime,
}

// timeUnits gives the seconds in a unit of the time columns that are not in seconds.
var timeUnits = map[string]float64{"timems": 1e-3, "timeus": 1e-6, "timens": 1e-9}

// layout says how to read the rows of a text trace.
type layout struct {
	separator byte
	width     int
	// at is the place of each column, or -1.
	at       [columnKinds]int
	timeUnit float64
}

var separators = []byte{',', ';', '\t', '|', ' '}

func newLayout(separator byte, headings ...string) (*layout, error) {
	l := &layout{separator: separator, width: len(headings), timeUnit: 1}
	for i := range l.at {
		l.at[i] = -1
	}
	var twice error
	for i, heading := range headings {
		c, known := columnNames[heading]
		if !known {
			continue
		}
		if l.at[c] >= 0 {
			twice = fmt.Errorf("columns %d and %d, %s and %s, mean the same; rename one", l.at[c]+1, i+1, headings[l.at[c]], heading)
		}
		l.at[c] = i
		if timeUnits[heading] != 0 {
			l.timeUnit = timeUnits[heading]
		}
	}
	return l, twice
}

func withoutEmptyEnd(fields [][]byte) [][]byte {
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// headerLayout returns the layout that a header gives, or nil if the line is none.
// The error is for a line that is meant as a header and can't serve.
func headerLayout(line []byte) (*layout, error) {
	for _, separator := range separators {
		var headings []string
		for _, field := range withoutEmptyEnd(splitFields(nil, line, separator)) {
			headings = append(headings, letters(field))
		}
		l, err := newLayout(separator, headings...)
		var missing []string
		for c, name := range []string{colOp: "op", colKey: "key", colSize: "size"} {
			if l.at[c] < 0 {
				missing = append(missing, name)
			}
		}
		switch {
		case len(missing) == 0 && (separator != ' ' || line[0] != '#' && isColumn(headings[0])):
			return l, err
		case len(missing) == 1 && separator != ' ' && line[0] != '#' && !slices.ContainsFunc(headings, isVerb):
			return nil, fmt.Errorf("the header has no column named %s; a trace needs op, key and size", missing[0])
		}
	}
	return nil, nil
}

func isColumn(heading string) bool { _, ok := columnNames[heading]; return ok }
func isVerb(text string) bool      { _, ok := parseVerb([]byte(text)); return ok }

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	_, whole := wholeNumber([]byte(text))
	return err == nil || whole
}

// shapeLayout knows a file with no header by a row: Twitter's seven columns, or op, key and size.
func shapeLayout(line []byte) (*layout, error) {
	for _, separator := range separators {
		var f []string
		for _, field := range withoutEmptyEnd(splitFields(nil, line, separator)) {
			f = append(f, string(field))
		}
		switch n := len(f); {
		case n >= 7 && isNumber(f[0]) && isNumber(f[n-5]) && isNumber(f[n-4]) && isVerb(f[n-2]):
			return newLayout(separator, "time", "key", "keysize", "size", "client", "op", "ttl")
		case n > 3 && isVerb(f[0]) && isNumber(f[2]):
			return nil, errors.New("the row has more than op, key and size; name the columns in a header, and quote a key that holds a comma")
		case n >= 2 && isVerb(f[0]) && (n == 2 || isNumber(f[n-1])):
			return newLayout(separator, "op", "key", "size")
		case n == 3 && isVerb(f[1]) && isNumber(f[2]) && !isNumber(f[0]):
			return newLayout(separator, "key", "op", "size")
		}
	}
	return nil, nil
}
