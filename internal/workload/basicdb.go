package workload

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

var (
	// basicDBLine matches a line that only BasicDB prints: its banner, or an operation with its fields.
	basicDBLine = regexp.MustCompile(`(?i)^\s*(\*+ properties \*+|(READ|UPDATE|INSERT|SCAN)\s+\S+\s+\S+\s+(\d+\s+)?(\[\s|< all fields >))`)
	// basicDBProperty matches the properties under the banner that give the size of a record.
	basicDBProperty = regexp.MustCompile(`(?i)^"(fieldcount|fieldlength)"="(\d{1,7})"`)
)

// basicDBReader reads what the "basic" binding of YCSB prints, in its Java, Go and C++ ports:
//
//	READ usertable user1 [ <all fields>]
//	UPDATE usertable user2 [ field3=value ]
//
// The client's own messages and statistics come between, and are skipped.
type basicDBReader struct {
	lines      *textfile.Lines
	recorder   *recorder
	properties map[string]int64
}

func readBasicDB(lines *textfile.Lines, r *recorder) error {
	r.format = Format{Name: formatBasicDB, Columns: []string{"op", "table", "key", "fields"}}
	r.hasNoTimes()
	b := basicDBReader{lines: lines, recorder: r, properties: map[string]int64{}}
	err := eachLine(lines, b.read)
	r.usualSize = cmp.Or(b.properties["fieldcount"], ycsbFieldCount) * cmp.Or(b.properties["fieldlength"], ycsbFieldLength)
	return err
}

func (b *basicDBReader) read(line []byte) error {
	line = bytes.TrimSpace(line)
	op, rest := cutWord(line)
	table, rest := cutWord(rest)
	key, fields := cutWord(rest)
	v, ok := parseVerb(op)
	if !ok || !v.ycsb || string(table) == "-" { // the Go port's statistics start "READ - Takes"
		b.skip(line)
		return nil
	}
	whole := bytes.HasSuffix(fields, []byte("]")) || bytes.HasSuffix(fields, []byte(">")) ||
		len(key) > 0 && (v.kind == Delete || v.kind == Get && len(fields) == 0 && b.lines.Ended)
	switch {
	case v.kind == scan:
		return errScan
	case !whole && !b.lines.Ended:
		b.recorder.counts[noteTruncated]++
		return nil
	case !whole:
		return errors.New("the operation lacks its table, its key or its fields in brackets")
	}
	w := row{kind: v.kind, table: table, key: key, keySize: int64(len(key)), size: noSize, presumed: v.presumes(), repeats: 1}
	if v.kind == Put {
		// An update of one field leaves the record's size as it was.
		if size, count := fieldBytes(fields); !v.existing || count > 1 {
			w.size = size
		}
	}
	b.recorder.count(notePartial, v.kind == Get && len(fields) > 0 && !bytes.Contains(fields, []byte("all fields")) || v.kind == Put && w.size == noSize, 1)
	return b.recorder.add(&w)
}

func (b *basicDBReader) skip(line []byte) {
	if match := basicDBProperty.FindSubmatch(line); match != nil {
		b.properties[strings.ToLower(string(match[1]))], _ = digits(match[2])
	}
	b.recorder.counts[noteSkipped]++
}

// fieldBytes returns the size of the values in "[ field0=a field1=b ]", and their
// number. A value may hold blanks, brackets and equals signs, so a field is known
// by a name that starts as the first one's does.
func fieldBytes(list []byte) (size int64, count int) {
	list = bytes.TrimSuffix(bytes.TrimSuffix(bytes.TrimPrefix(list, []byte("[")), []byte("]")), []byte(" "))
	first, _, found := bytes.Cut(list, []byte("="))
	if !found {
		return 0, 0
	}
	const numerals = "0123456789"
	prefix := bytes.TrimRight(first, numerals) // with the blank before it
	size = int64(len(list))
	for len(prefix) > 0 {
		_, after, found := bytes.Cut(list, prefix)
		if !found {
			break
		}
		list = bytes.TrimLeft(after, numerals)
		if bytes.HasPrefix(list, []byte("=")) {
			size -= int64(len(prefix) + len(after) - len(list) + len("="))
			list, count = list[1:], count+1
		}
	}
	return size, count
}
