package workload

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"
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
	if plain, ok := splitPlain(fields, line, separator); ok {
		return plain
	}
	return splitAny(fields, line, separator)
}

func splitAny(fields [][]byte, line []byte, separator byte) [][]byte {
	for {
		for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && separator != '\t') {
			line = line[1:]
		}
		var field []byte
		end := 0
		if len(line) > 0 && line[0] == '"' {
			field, end = quotedField(line, separator)
		}
		if end == 0 {
			end = fieldEnd(line, separator)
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

// splitPlain is splitFields for the usual line, whose fields need no trimming or unquoting. It looks at eight bytes at once.
func splitPlain(fields [][]byte, line []byte, separator byte) (_ [][]byte, ok bool) {
	const ones, low, high = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f, 0x8080808080808080
	if len(line) < 8 {
		return nil, false
	}
	start := 0
	for at := 0; at < len(line); at += 8 {
		// The last word overlaps the one before it, whose bytes are left out of wanted.
		from := min(at, len(line)-8)
		word, wanted := binary.LittleEndian.Uint64(line[from:]), uint64(high)<<(8*(at-from)%64)
		differs := word ^ ones*uint64(separator)
		separators := ^(differs&low + low | differs) & wanted
		// This carries into the high bit of each ASCII byte after the quote, and so not of a blank.
		plain := (word&low + ones*(0x7f-'"')) &^ word
		if (plain|separators)&wanted != wanted {
			return nil, false
		}
		for ; separators != 0; separators &= separators - 1 {
			end := from + bits.TrailingZeros64(separators)/8
			if end == start && separator == ' ' {
				return nil, false
			}
			fields, start = append(fields, line[start:end]), end+1
		}
	}
	return append(fields, line[start:]), true
}

// fieldEnd returns the length of the unquoted field that starts a line.
func fieldEnd(line []byte, separator byte) int {
	if separator == ' ' {
		word, _ := cutWord(line)
		return len(word)
	}
	if end := bytes.IndexByte(line, separator); end >= 0 {
		return end
	}
	return len(line)
}

// quotedField returns the text of the field whose quote starts a line, and where it ends, or 0 if it is not well quoted.
func quotedField(line []byte, separator byte) (field []byte, end int) {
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
	// ycsb marks YCSB's own words, and existing the writes that it sends only to a record which is there.
	ycsb, existing bool
}

// scan is the kind of a verb that no replay can serve.
const scan = Kinds

var errScan = errors.New("a hash table has no scan, so a trace with scans can't run")

// verbs holds the operations of memcached, of Meta's traces and of YCSB, and their usual synonyms.
var verbs = map[string]verb{
	"get": {kind: Get}, "gets": {kind: Get}, "get_lease": {kind: Get, note: noteLease},
	"set": {kind: Put}, "put": {kind: Put}, "write": {kind: Put}, "set_lease": {kind: Put, note: noteLease},
	"add": {kind: Put, note: noteConditional}, "replace": {kind: Put, note: noteConditional}, "cas": {kind: Put, note: noteConditional},
	"append": {kind: Put, note: noteAppend}, "prepend": {kind: Put, note: noteAppend},
	"incr": {kind: Update, note: noteCounter}, "decr": {kind: Update, note: noteCounter},
	"del": {kind: Delete}, "remove": {kind: Delete},

	"read": {kind: Get, ycsb: true}, "insert": {kind: Put, ycsb: true}, "update": {kind: Put, ycsb: true, existing: true},
	"delete": {kind: Delete, ycsb: true}, "scan": {kind: scan, ycsb: true},
	"readmodifywrite": {kind: Swap, ycsb: true}, "rmw": {kind: Swap, ycsb: true},
}

// presumes reports whether the verb, in a trace that records no outcomes, shows that its key was there.
func (v verb) presumes() bool { return v.kind != Put || v.existing }

// scsiVerbs holds the codes of READ and WRITE in their four lengths, which block traces give for the operation.
var scsiVerbs = map[string]verb{
	"8": {kind: Get}, "08": {kind: Get}, "28": {kind: Get}, "a8": {kind: Get}, "88": {kind: Get},
	"a": {kind: Put}, "0a": {kind: Put}, "2a": {kind: Put}, "aa": {kind: Put}, "8a": {kind: Put},
}

func parseVerb(field []byte) (verb, bool) { return lookUp(verbs, field) }

// lookUp finds a word, in any letter case, in a map whose keys are short and in lower case.
func lookUp[V any](words map[string]V, word []byte) (v V, ok bool) {
	var lower [24]byte
	if len(word) > len(lower) {
		return v, false
	}
	for i, c := range word {
		lower[i] = c
		if c-'A' < 26 {
			lower[i] += 'a' - 'A'
		}
	}
	v, ok = words[string(lower[:len(word)])]
	return v, ok
}

// cutWord returns the first word of a line, and what follows the blanks after it.
func cutWord(line []byte) (word, rest []byte) {
	end := 0
	for end < len(line) && line[end] != ' ' && line[end] != '\t' {
		end++
	}
	return line[:end], bytes.TrimLeft(line[end:], " \t")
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
