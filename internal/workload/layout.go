package workload

import (
	"errors"
	"fmt"
	"slices"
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
	colTable
	colValue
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

// otherNames are headings that count only where none of columnNames has their meaning.
var otherNames = map[string]column{
	"type": colOp, "action": colOp, "method": colOp, "request": colOp, "verb": colOp,
	"object": colKey, "objectid": colKey, "obj": colKey, "lbn": colKey,
	"objectsize": colSize, "valuelen": colSize, "valuelength": colSize, "valuebytes": colSize, "length": colSize, "len": colSize,
	"vsize": colSize, "vlen": colSize, "vallen": colSize,
	"ksize": colKeySize, "klen": colKeySize, "keylen": colKeySize, "keylength": colKeySize, "keybytes": colKeySize,
	"clocktime": colTime, "realtime": colTime, "table": colTable, "value": colValue,
}

// meanings is what a result calls each column.
var meanings = [columnKinds]string{
	colOp: "op", colKey: "key", colSize: "size", colKeySize: "key_size", colRepeats: "op_count", colHits: "cache_hits",
	colTTL: "ttl", colTime: "time", colTable: "table", colValue: "value",
}

// ignored is what a result calls any other column.
const ignored = "ignored"

// timeUnits gives the seconds in a unit of the time columns that are not in seconds.
var timeUnits = map[string]float64{"timems": 1e-3, "timeus": 1e-6, "timens": 1e-9}

// layout says how to read the rows of a text trace.
type layout struct {
	format    string
	separator byte
	width     int
	// at is the place of each column, or -1.
	at       [columnKinds]int
	timeUnit float64
	// scsi says that the keys are block numbers, and the operations SCSI's codes.
	scsi bool
	// doubt, if set, says how else the columns could be meant.
	doubt string
}

var separators = []byte{',', ';', '\t', '|', ' '}

func newLayout(format string, separator byte, headings ...string) (*layout, error) {
	l := &layout{format: format, separator: separator, width: len(headings), timeUnit: 1, scsi: slices.Contains(headings, "lbn")}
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
	for i, heading := range headings {
		if c, known := otherNames[heading]; known && !l.has(c) {
			l.at[c] = i
		}
	}
	if l.has(colSize) {
		l.at[colValue] = -1
	}
	return l, twice
}

func (l *layout) has(c column) bool { return l.at[c] >= 0 }

// columns returns the meaning of each column.
func (l *layout) columns() []string {
	names := slices.Repeat([]string{ignored}, l.width)
	for c, at := range l.at {
		if at >= 0 {
			names[at] = meanings[c]
		}
	}
	return names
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
		l, err := newLayout(formatHeader, separator, headings...)
		if l.has(colRepeats) && l.has(colKeySize) {
			l.format = formatMeta
		} else if !l.has(colOp) || l.scsi {
			l.format = formatLibCacheSim
		}
		// A comment or a title may hold some of these words too.
		comment := line[0] == '#'
		onlyNames := !slices.ContainsFunc(headings, func(h string) bool { return !isColumn(h) })
		meant := (onlyNames || separator != ' ' && (!comment || startsAsTracePrint(headings))) && !slices.ContainsFunc(headings, isVerb)
		op, key, size := l.has(colOp), l.has(colKey), l.has(colSize)
		switch {
		case op && key && size && (separator != ' ' || !comment && isColumn(headings[0])):
			return l, err
		case !meant:
		case key && !op && (l.has(colRepeats) || l.has(colHits)): // Meta's, whose rows are not all GETs
			return nil, errors.New("the header has no column named op")
		case key && (op || l.has(colTime) || size && strings.HasPrefix(headings[l.at[colKey]], "obj")):
			return l, err
		case comment || separator == ' ':
		case key && size:
			return nil, errors.New("the header has no column named op")
		case op && size:
			return nil, errors.New("the header has no column named key")
		}
	}
	return nil, nil
}

// startsAsTracePrint reports whether headings start as those that libCacheSim prints behind a #.
func startsAsTracePrint(headings []string) bool {
	return slices.Equal(headings[:min(len(headings), 3)], []string{"time", "object", "size"})
}

func isColumn(heading string) bool {
	_, usual := columnNames[heading]
	_, other := otherNames[heading]
	return usual || other || strings.HasPrefix(heading, "nextaccess")
}

func isVerb(text string) bool { _, ok := parseVerb([]byte(text)); return ok }
