package paper

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// quickGroup selects the points that Exhibit.Quick names.
const quickGroup = "quick"

// groupOrder places exhibits by their paper. Any other comes last.
var groupOrder = []string{"kvdirect", "pcie-bench", "switchkv", "netcache", "pegasus"}

// Exhibits returns every exhibit: by paper, then by name with numbers in their order.
func Exhibits() []*Exhibit {
	rank := func(e *Exhibit) uint {
		return uint(slices.IndexFunc(groupOrder, func(g string) bool { return slices.Contains(e.Groups, g) }))
	}
	digits := regexp.MustCompile(`\d+`)
	padded := func(e *Exhibit) string {
		return digits.ReplaceAllStringFunc(e.Name, func(n string) string { return fmt.Sprintf("%06s", n) })
	}
	return slices.SortedFunc(slices.Values(exhibits), func(a, b *Exhibit) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(padded(a), padded(b)))
	})
}

// Groups returns the names that select several exhibits.
func Groups() []string {
	var groups []string
	for _, e := range Exhibits() {
		for _, group := range e.Groups {
			if !slices.Contains(groups, group) {
				groups = append(groups, group)
			}
		}
	}
	return append(groups, quickGroup, "all")
}

// choice is an exhibit that was asked for, whole or only its quick points.
type choice struct {
	*Exhibit
	whole bool
}

// choose returns the exhibits that the names select, each once and in order. No name selects all.
func choose(names []string) ([]choice, error) {
	if len(names) == 0 {
		names = []string{"all"}
	}
	all := Exhibits()
	for _, name := range names {
		if plain(name) != quickGroup && !slices.ContainsFunc(all, func(e *Exhibit) bool { return e.answersTo(name) }) {
			return nil, unknownExhibit(name, all)
		}
	}
	quick := slices.ContainsFunc(names, func(name string) bool { return plain(name) == quickGroup })
	var chosen []choice
	for _, e := range all {
		if whole := slices.ContainsFunc(names, e.answersTo); whole || quick && len(e.Quick) > 0 {
			chosen = append(chosen, choice{e, whole})
		}
	}
	return chosen, nil
}

// answersTo takes a group, or the start of the exhibit's name that cuts no number: fig1 is not fig16a.
func (e *Exhibit) answersTo(name string) bool {
	name = plain(name)
	if name == "all" || slices.ContainsFunc(e.Groups, func(g string) bool { return plain(g) == name }) {
		return true
	}
	rest, ok := strings.CutPrefix(plain(e.Name), name)
	digit := func(b byte) bool { return '0' <= b && b <= '9' }
	return ok && name != "" && (rest == "" || !digit(rest[0]) || !digit(name[len(name)-1]))
}

// plain makes "Figure 16a", "fig.16a" and "fig16a" the same.
func plain(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("-_.", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
	return strings.Replace(name, "figure", "fig", 1)
}

func unknownExhibit(name string, all []*Exhibit) error {
	if strings.Contains(name, "=") {
		return fmt.Errorf("%s needs --set before it", name)
	}
	name = name[:min(len(name), 64)]
	known := Groups()
	for _, e := range all {
		known = append(known, e.Name)
	}
	distance := func(s string) int { return levenshtein.ComputeDistance(plain(name), plain(s)) }
	nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	if distance(nearest) <= 2 {
		return fmt.Errorf("unknown exhibit %q; did you mean %s? kvdsim reproduce --list shows them all", name, nearest)
	}
	return fmt.Errorf("unknown exhibit %q; kvdsim reproduce --list shows them all", name)
}
