package workload

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// listLayout is for rows that start with the operation, once the columns named by before are taken off.
// The key follows, perhaps after a table's name, and then perhaps the value or its size.
func listLayout(separator byte, rows sample, before ...string) (*layout, error) {
	first := rows[0]
	rows = slices.DeleteFunc(slices.Clone(rows), func(row []string) bool { return len(row) < 2 || !isVerb(row[0]) })
	headings := []string{"op", "key"}
	second := rows.secondColumn()
	if second.isTable(separator) {
		headings = []string{"op", "table", "key"}
	}
	last := len(headings)
	headings = append(before, headings...)
	sizes := rows.count(func(row []string) bool { return len(row) > last && mayBeSize(row[len(row)-1]) })
	texts := rows.count(func(row []string) bool { return len(row) > last }) - sizes
	readsWithText := rows.count(func(row []string) bool { return len(row) > last && !mayBeSize(row[last]) && verbOf(row).kind != Put })
	switch {
	case len(first) > last+1 && isNumber(first[last]):
		return nil, errors.New("the row has more than op, key and size; name the columns in a header, and quote a key that holds a comma")
	case texts > sizes && readsWithText == 0:
		return newLayout(formatList, separator, append(headings, "value")...)
	case len(first) <= last || isNumber(first[len(first)-1]):
		l, err := newLayout(formatList, separator, append(headings, "size")...)
		if taken, other := second.doubt(l.has(colTable), sizes > 0); taken != "" {
			l.doubt = fmt.Sprintf("its columns %d and %d were taken for %s, but may be %s", len(before)+2, len(before)+3, taken, other)
		}
		return l, err
	}
	return nil, nil // a title, such as "Read heavy trace"
}

// mayBeSize is false for text, and for a number that is too long to be anything but a key or a value.
func mayBeSize(text string) bool {
	const mostDigits = 10
	return isNumber(text) && (!isDigits(text) || len(strings.TrimLeft(text, "0")) <= mostDigits)
}

func verbOf(row []string) verb { v, _ := parseVerb([]byte(row[0])); return v }

// secondColumn is what tells "READ users 17" from "get key 17". A table is named as one,
// or has few names, under which the third column changes as no key's size could.
type secondColumn struct {
	// names counts its distinct cells, in the rows that have a third.
	names int
	// Where a name comes again, the third column has changed or not. A write may change a size, and no other row can.
	changed, kept, writesChanged, writesKept int
	// readsOfText counts the reads whose third column is no size.
	readsOfText int
	// Most rows have a third column, one of YCSB's words, or a name that ends in "table".
	third, ycsb, named bool
	// In all rows the name is a word, or the operation is a write.
	words, onlyWrites bool
}

// mostTables is the most names that are taken for tables. With more, the run only warns.
const mostTables = 8

// tableWord matches what a table is usually called, and a key seldom.
var tableWord = regexp.MustCompile(`^\pL[\pL_.-]{2,}$`)

func (s sample) secondColumn() secondColumn {
	c := secondColumn{
		third:      s.mostly(func(row []string) bool { return len(row) >= 3 }),
		ycsb:       s.mostly(func(row []string) bool { return verbOf(row).ycsb }),
		named:      s.mostly(func(row []string) bool { return strings.HasSuffix(strings.ToLower(row[1]), "table") }),
		words:      s.count(func(row []string) bool { return tableWord.MatchString(row[1]) }) == len(s),
		onlyWrites: s.count(func(row []string) bool { return verbOf(row).kind == Put }) == len(s),
	}
	latest := map[string]string{}
	for _, row := range s {
		if len(row) < 3 || verbOf(row).note == noteCounter && isNumber(row[2]) { // that may be an increment
			continue
		}
		if verbOf(row).kind == Get && !mayBeSize(row[2]) {
			c.readsOfText++
		}
		before, seen := latest[row[1]]
		latest[row[1]] = row[2]
		switch mayResize := verbOf(row).kind == Put && !strings.EqualFold(row[0], "insert") && mayBeSize(row[2]); {
		case !seen, row[2] == "0" && verbOf(row).kind != Put: // a miss or a delete has no size
		case mayResize && before != row[2]:
			c.writesChanged++
		case mayResize:
			c.writesKept++
		case before != row[2]:
			c.changed++
		default:
			c.kept++
		}
	}
	c.names = len(latest)
	return c
}

func (c secondColumn) isTable(separator byte) bool {
	switch {
	case !c.third || c.names > mostTables:
		return false
	case c.named && (c.ycsb || c.names == 1):
		return true
	case c.ycsb:
		return c.changed > c.kept || c.changed > 0 && c.readsOfText > 0
	}
	oneInWords := c.names == 1 && (separator == ' ' || separator == '\t')
	return c.changed > c.kept && (c.readsOfText > 1 || c.changed > 1 && (c.words || oneInWords))
}

// mayBeTable reports whether keys with sizes could as well be tables with keys that are numbers.
func (c secondColumn) mayBeTable() bool {
	few := c.names > 0 && c.names <= mostTables
	// So a table is loaded: one name has write after write, each with a new number.
	loads := c.changed+c.kept == 0 && c.writesChanged > max(c.writesKept, 1) && (few || c.words)
	// YCSB's operations name a table, and no size.
	return c.ycsb || c.changed > c.kept || loads || few && c.words
}

// doubt says what the second and third columns were taken for and how else they could be meant, or nothing.
func (c secondColumn) doubt(tables, sizes bool) (taken, other string) {
	switch {
	case !tables && sizes && c.mayBeTable():
		return "a key and its value's size", "a table and a key; add a header that names them key and size, or table and key"
	case !tables || sizes || c.ycsb:
	case c.onlyWrites:
		return "a table and a key", "a key and its value; add a header that names them table and key, or key and value"
	case c.readsOfText > 0 && !c.named && !c.words:
		return "a table and a key", "two keys; add a header that names them table and key, or give each key a line"
	}
	return "", ""
}
