package mutant

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
)

type siteKind int

const (
	// statement is an assignment or a call in procedural code, without its semicolon.
	statement siteKind = iota
	// condition is what stands in the brackets of an if.
	condition
	// driver is the right side of a continuous assignment.
	driver
)

// site is a run of tokens in which mutants are made.
type site struct {
	kind     siteKind
	from, to int
}

// finder walks a module. It knows the Verilog of the examples, and passes over
// declarations, parameters, the heads of loops and the labels of cases.
type finder struct {
	tokens []verilog.Token
	sites  []site
	// data has the input ports and the arrays, true for an array.
	data map[string]bool
	// flags are those of them that have one bit.
	flags map[string]bool
}

func (f *finder) is(i int, texts ...string) bool {
	return i < len(f.tokens) && slices.Contains(texts, f.tokens[i].Text)
}

// next returns the index of the first of some tokens from i on, outside brackets.
func (f *finder) next(i int, texts ...string) int {
	for ; i < len(f.tokens) && !f.is(i, texts...); i++ {
		if f.tokens[i].Nesting() > 0 {
			i = verilog.Closing(f.tokens, i)
		}
	}
	return i
}

// pastRange returns the index after any range that starts at i.
func (f *finder) pastRange(i int) int {
	if f.is(i, "[") {
		return verilog.Closing(f.tokens, i) + 1
	}
	return i
}

func (f *finder) module() {
	for i := 0; i < len(f.tokens); {
		switch {
		case f.is(i, "input") && f.is(i+1, "wire"):
			name := f.pastRange(i + 2)
			f.data[f.tokens[name].Text], f.flags[f.tokens[name].Text] = false, name == i+2
			i = name
		case f.is(i, "output"):
			i += 2
		case f.is(i, "reg"):
			i = f.registers(f.pastRange(i+1), !f.is(i+1, "["))
		case f.is(i, "wire", "assign"):
			i = f.drivers(f.pastRange(i + 1))
		case f.is(i, "always"):
			i = f.statement(verilog.Closing(f.tokens, i+2) + 1)
		case f.is(i, "function", "task"):
			for i = f.next(i, ";") + 1; f.is(i, "reg", "integer"); {
				i = f.next(i, ";") + 1
			}
			i = f.statement(i)
		default:
			i++
		}
	}
}

func (f *finder) registers(i int, oneBit bool) int {
	for ; ; i++ {
		if f.is(i+1, "[") {
			f.data[f.tokens[i].Text], f.flags[f.tokens[i].Text] = true, oneBit
		}
		if i = f.next(i, ",", ";"); !f.is(i, ",") {
			return i
		}
	}
}

func (f *finder) drivers(i int) int {
	for ; ; i++ {
		equals, end := f.next(i, "="), f.next(i, ",", ";")
		if equals < end {
			f.sites = append(f.sites, site{driver, equals + 1, end})
		}
		if i = end; !f.is(i, ",") {
			return i
		}
	}
}

// statement returns the index after the statement at i.
func (f *finder) statement(i int) int {
	switch {
	case f.is(i, "begin"):
		for i++; i < len(f.tokens) && !f.is(i, "end"); {
			i = f.statement(i)
		}
		return i + 1
	case f.is(i, "if"):
		end := verilog.Closing(f.tokens, i+1)
		f.sites = append(f.sites, site{kind: condition, from: i + 2, to: end})
		if i = f.statement(end + 1); f.is(i, "else") {
			return f.statement(i + 1)
		}
		return i
	case f.is(i, "for"):
		return f.statement(verilog.Closing(f.tokens, i+1) + 1)
	case f.is(i, "case"):
		for i = verilog.Closing(f.tokens, i+1) + 1; i < len(f.tokens) && !f.is(i, "endcase"); {
			i = f.statement(f.next(i, ":") + 1)
		}
		return i + 1
	}
	end := f.next(i, ";")
	f.sites = append(f.sites, site{kind: statement, from: i, to: end})
	return end + 1
}
