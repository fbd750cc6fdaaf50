package workload

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// splitFields appends the fields of a line, trimmed and unquoted. A space as the
// separator stands for any run of blanks.
//
// encoding/csv does not serve: Twitter's keys hold bare quotes, after one of
// which it would swallow lines, and it allocates for each row.
func splitFields(fields [][]byte, line []byte, separator byte) [][]byte {
	for {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && separator != '\t') {
			line = line[1:]
		}
		field, end := quotedField(line, separator)
		if end == 0 {
			for end < len(line) && line[end] != separator && (separator != ' ' || line[end] != '\t') {
				end++
			}
			field = line[:end]
			if end > 0 && (field[end-1] <= ' ' || field[end-1] >= 0x80 || field[0] >= 0x80) {
				field = bytes.TrimSpace(field)
			}
		}
		fields = append(fields, field)
		if end == len(line) {
			return fields
		}
		line = line[end+1:]
	}
}

// quotedField returns the text of a well-quoted field and where it ends, or 0.
func quotedField(line []byte, separator byte) (field []byte, end int) {
	if len(line) == 0 || line[0] != '"' {
		return nil, 0
	}
	for i := 1; i < len(line); i++ {
		switch {
		case line[i] != '"':
		case i+1 < len(line) && line[i+1] == '"':
			i++
		default:
			for end = i + 1; end < len(line) && line[end] != separator; end++ {
				if line[end] != ' ' {
					return nil, 0
				}
			}
			field = line[1:i]
			if bytes.IndexByte(field, '"') >= 0 {
				field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
			}
			return field, end
		}
	}
	return nil, 0
}

var (
	// looksGrouped matches 1.000, which is one or a thousand by the country.
	looksGrouped = regexp.MustCompile(`^\d{1,3}\.\d{3}$`)
	grouped      = regexp.MustCompile(`^\d{1,3}([, '’\x{a0}\x{202f}]\d{3})+$`)
	notDigits    = regexp.MustCompile(`\D`)
)

func digits(field []byte) (n int64, ok bool) {
	for _, c := range field {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + int64(c-'0')
	}
	return n, len(field) > 0 && len(field) <= 18
}

// wholeNumber reads a count or a size, also as a spreadsheet writes it: 1,024 or 1024.0 or 1KiB.
func wholeNumber(field []byte) (int64, bool) {
	if n, ok := digits(field); ok {
		return n, true
	}
	if grouped.Match(field) {
		return digits(notDigits.ReplaceAll(field, nil))
	}
	var n hw.Bytes
	err := n.UnmarshalText(bytes.Clone(field))
	return int64(n), err == nil && n >= 0 && !looksGrouped.Match(field)
}

type verb struct {
	kind Kind
	note note
}

// verbs holds the operations of memcached, of Meta's traces, and their usual synonyms.
var verbs = map[string]verb{
	"get": {Get, exact}, "gets": {Get, exact}, "read": {Get, exact}, "get_lease": {Get, noteLease},
	"set": {Put, exact}, "put": {Put, exact}, "write": {Put, exact}, "insert": {Put, exact}, "update": {Put, exact}, "set_lease": {Put, noteLease},
	"add": {Put, noteConditional}, "replace": {Put, noteConditional}, "cas": {Put, noteConditional},
	"append": {Put, noteAppend}, "prepend": {Put, noteAppend},
	"incr": {Update, noteCounter}, "decr": {Update, noteCounter},
	"delete": {Delete, exact}, "del": {Delete, exact}, "remove": {Delete, exact},
}

func parseVerb(field []byte) (verb, bool) {
	var lower [16]byte
	if len(field) > len(lower) {
		return verb{}, false
	}
	for i, c := range field {
		lower[i] = c
		if c-'A' < 26 {
			lower[i] += 'a' - 'A'
		}
	}
	v, ok := verbs[string(lower[:len(field)])]
	return v, ok
}

// letters returns a column's name in lower case, without spaces and punctuation.
func letters(field []byte) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(string(field)))
}
