package paper

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// quickGroup selects the points that Exhibit.Quick names.
const quickGroup = "quick"

// Catalog is the exhibits to choose from, in the order that they are shown.
type Catalog []*Exhibit

// Groups returns the names that select several exhibits.
func (all Catalog) Groups() []string {
	var groups []string
	for _, e := range all {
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
func (all Catalog) choose(names []string) ([]choice, error) {
	if len(names) == 0 {
		names = []string{"all"}
	}
	for _, name := range names {
		if plain(name) != quickGroup && !slices.ContainsFunc(all, func(e *Exhibit) bool { return e.answersTo(name) }) {
			return nil, all.unknown(name)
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

// runnable is choose, less the exhibits that can't run here. That is an error if a name other than "all" asks for one.
func (all Catalog) runnable(o Options) (chosen []choice, warnings []string, err error) {
	asked, err := all.choose(o.Names)
	if err != nil {
		return nil, nil, err
	}
	for _, c := range asked {
		var lack error
		if c.Needs != nil {
			lack = c.Needs(o.Sets)
		}
		switch {
		case lack == nil:
			chosen = append(chosen, c)
		case slices.ContainsFunc(o.Names, func(name string) bool { return plain(name) != "all" && c.answersTo(name) }):
			return nil, nil, fmt.Errorf("%s: %w", c.Name, lack)
		default:
			warnings = append(warnings, fmt.Sprintf("the exhibit %s is left out: %v", c.Name, lack))
		}
	}
	return chosen, warnings, nil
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

func (all Catalog) unknown(name string) error {
	const (
		longestShown = 64 // bytes of the name that the error repeats
		mostTypos    = 2  // edits between the name and a suggestion
	)
	if strings.Contains(name, "=") {
		return fmt.Errorf("%s needs --set before it", name)
	}
	name = name[:min(len(name), longestShown)]
	known := all.Groups()
	for _, e := range all {
		known = append(known, e.Name)
	}
	distance := func(s string) int { return levenshtein.ComputeDistance(plain(name), plain(s)) }
	nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	if distance(nearest) <= mostTypos {
		return fmt.Errorf("unknown exhibit %q; did you mean %s? kvdsim reproduce --list shows them all", name, nearest)
	}
	return fmt.Errorf("unknown exhibit %q; kvdsim reproduce --list shows them all", name)
}
