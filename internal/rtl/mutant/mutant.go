// Package mutant makes wrong versions of a Verilog module by rule, to measure what a check finds.
package mutant

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
)

// Mutant is a module with one small change.
type Mutant struct {
	// Name has the line and the column, and says what changed.
	Name   string
	Source string
}

// All returns every mutant of a module, in the order of its text.
func All(source string) []Mutant {
	f := &finder{tokens: verilog.Tokens(source), data: map[string]bool{}, flags: map[string]bool{}}
	f.module()
	var mutants []Mutant
	for _, s := range f.sites {
		for _, c := range f.changes(s) {
			before, after := source[:f.tokens[c.from].At], source[f.tokens[c.to].At:]
			what := cmp.Or(c.what, f.tokens[c.from].Text+" becomes "+cmp.Or(c.text, "nothing"))
			mutants = append(mutants, Mutant{
				Name:   fmt.Sprintf("%d:%d %s", 1+strings.Count(before, "\n"), len(before)-strings.LastIndex(before, "\n"), what),
				Source: before + " " + c.text + " " + after,
			})
		}
	}
	return mutants
}
