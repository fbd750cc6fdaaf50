package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// writeItems lists items after a label, on at most so many lines. With no items it prints nothing.
func writeItems(w io.Writer, label string, most int, items ...string) {
	const width, more = summaryWidth - labelWidth - len(","), ", ..."
	var lines []string
	for i, item := range items {
		item = shortened(item, width-len(more))
		last := len(lines) - 1
		room := width
		if len(lines) == most && i < len(items)-1 {
			room -= len(more)
		}
		if last >= 0 && utf8.RuneCountInString(lines[last]+", "+item) <= room {
			lines[last] += ", " + item
			continue
		}
		if len(lines) == most {
			lines[last] += more
			break
		}
		lines = append(lines, item)
	}
	if lines != nil {
		fmt.Fprintf(w, "%-*s%s\n", labelWidth, label, strings.Join(lines, ",\n"+strings.Repeat(" ", labelWidth)))
	}
}

func shortened(text string, width int) string {
	runes := []rune(printable(text))
	if len(runes) > width {
		return string(runes[:width-3]) + "..."
	}
	return string(runes)
}

// largestFirst formats the entries above zero, the largest first.
func largestFirst[V int64 | float64](values map[string]V, format func(string, V) string) []string {
	var items []string
	for _, name := range slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(cmp.Compare(values[b], values[a]), cmp.Compare(a, b)) }) {
		if values[name] > 0 {
			items = append(items, format(name, values[name]))
		}
	}
	return items
}

// shortFigure writes three or four significant digits, with no exponent.
func shortFigure(v float64) string {
	decimals := 1
	if v > 0 && v < 10 {
		decimals = min(2-int(math.Floor(math.Log10(v))), 6)
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

func withCommas(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", withCommas(n/1000), n%1000)
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return withCommas(n) + " " + noun + "s"
}
