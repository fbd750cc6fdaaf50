package mutant

import (
	"fmt"
	"hash/crc32"
	"regexp"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
)

// change replaces the tokens from one index up to another.
type change struct {
	from, to int
	text     string
	// what describes it, if "old -> new" would not.
	what string
}

var swaps = map[string]string{
	"+": "-", "-": "+", "*": "+", "/": "%", "%": "/", "<<": ">>", ">>": "<<", "&": "|", "|": "&", "^": "|",
	"&&": "||", "||": "&&", "==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">", "!": "", "~": "",
}

// changes returns each way in which one site can be wrong.
func (f *finder) changes(s site) []change {
	var changes []change
	from := s.from
	switch s.kind {
	case condition:
		changes = []change{{s.from, s.to, "1'b0", "never"}, {s.from, s.to, "1'b1", "always"}}
	case statement:
		changes = []change{{s.from, s.to + 1, "begin end", "deleted"}}
		if assigns := f.next(s.from, "=", "<=", ";"); assigns < s.to {
			from = assigns + 1
		}
	case driver:
	}
	for i := from; i < s.to; i++ {
		text := f.tokens[i].Text
		if end := f.pastRange(i); end > i && f.is(end, ".") {
			i = end // another generate block would not exist
		} else if swapped, ok := swaps[text]; ok {
			changes = append(changes, change{from: i, to: i + 1, text: swapped})
		} else if other, ok := offByOne(text); ok && !f.is(i+1, "{") { // nothing may be repeated zero times
			changes = append(changes, change{from: i, to: i + 1, text: other})
		} else if isArray, ok := f.data[text]; ok && isArray == f.is(i+1, "[") {
			changes = append(changes, f.lostBits(i, f.pastRange(i+1))...)
		}
	}
	return changes
}

var number = regexp.MustCompile(`^([0-9]*'[bdh])?([0-9a-f_]+)$`)

// offByOne flips the lowest bit of a number.
func offByOne(text string) (string, bool) {
	if !number.MatchString(text) || text[0] > '9' {
		return "", false
	}
	last, err := strconv.ParseUint(text[len(text)-1:], 16, 4)
	return text[:len(text)-1] + strconv.FormatUint(last^1, 16), err == nil
}

// lostBits makes a read of an input or of an array's word lose its top bit, or some other.
// That is how a design comes to alias at a power of two, or to compare only a part of a key.
func (f *finder) lostBits(from, to int) []change {
	read := join(f.tokens[from:to])
	without := func(bit, what string) change {
		return change{from, to, fmt.Sprintf("(%s & ~(({$bits(%[1]s){1'b0}} | 1'b1) << (%s)))", read, bit), read + " loses " + what}
	}
	pick := crc32.ChecksumIEEE([]byte(join(f.tokens[max(from-4, 0):to]))) >> 2
	changes := []change{without(fmt.Sprintf("$bits(%s) - 1", read), "its top bit")}
	if !f.flags[f.tokens[from].Text] {
		changes = append(changes, without(fmt.Sprintf("%d %% $bits(%s)", pick, read), "a bit"))
	}
	return changes
}

func join(tokens []verilog.Token) string {
	var b strings.Builder
	for i, t := range tokens {
		if i > 0 && t.At > tokens[i-1].At+len(tokens[i-1].Text) {
			b.WriteByte(' ')
		}
		b.WriteString(t.Text)
	}
	return b.String()
}
