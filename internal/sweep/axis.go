package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// axis is a varied key.
type axis struct {
	key    *experiment.Key
	origin string
	spans  []span
	// count is how many values the spans hold, repeats included.
	count float64

	// values are those that some design has, each once.
	values []value
	index  map[string]int
	// scratch is a config for trying values on.
	scratch *experiment.Config
}

// value is a value of a key, written as the key prints it.
type value struct {
	text   string
	number float64
}

func newAxis(given experiment.Axis, base *experiment.Config, parts int) (*axis, error) {
	key, err := experiment.Find(given.Key)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(key.Name, cost.Total+".") {
		return nil, fmt.Errorf("%s: %s is a price, which changes no run; give the sweep again with another --set, and it computes nothing anew", given.Origin, key.Name)
	}
	a := &axis{key: key, origin: given.Origin, index: map[string]int{}, scratch: base.Clone()}
	for _, text := range given.Values {
		s, err := parseSpan(key, text, parts)
		if err != nil {
			return nil, a.locate(err)
		}
		// A sample may not draw this value, and its misspelling should still be told.
		if _, err := a.canonical(s.at(0)); err != nil {
			return nil, err
		}
		a.spans, a.count = append(a.spans, s), a.count+s.count
	}
	return a, nil
}

func (a *axis) locate(err error) error { return fmt.Errorf("%s: %s: %w", a.origin, a.key.Name, err) }

// use adds the i-th value of the spans to values, unless it is there, and returns its place.
func (a *axis) use(i float64) (int, error) {
	spans := a.spans
	for ; i >= spans[0].count && len(spans) > 1; spans = spans[1:] {
		i -= spans[0].count
	}
	text, err := a.canonical(spans[0].at(min(i, spans[0].count-1)))
	if err != nil {
		return 0, err
	}
	if _, ok := a.index[text]; !ok {
		a.index[text] = len(a.values)
		a.values = append(a.values, value{text, magnitude(a.key, text)})
	}
	return a.index[text], nil
}

// canonical returns the one spelling of a value. One that is merely out of range
// passes, and makes infeasible points; one that can't be read is an error.
func (a *axis) canonical(text string) (string, error) {
	err := a.scratch.Set(a.key.Name, text, a.origin)
	if err == nil {
		return a.scratch.Get(a.key.Name)
	}
	if s, ok := scaleOf(a.key, text); ok {
		return s.format(magnitude(a.key, text)), nil
	}
	return "", err
}

// compare orders numbers by size, after words.
func (v value) compare(other value) int {
	return cmp.Or(cmp.Compare(v.number, other.number), cmp.Compare(v.text, other.text))
}

// numeric reports whether the values lie on one scale, as a load of 50% and one of 50Mops do not.
func (a *axis) numeric() bool {
	percent := func(v value) bool { return strings.HasSuffix(v.text, "%") }
	return !slices.ContainsFunc(a.values, func(v value) bool { return math.IsNaN(v.number) || percent(v) != percent(a.values[0]) })
}

// order returns the places of the values: by size if they are numbers, and else as given.
func (a *axis) order() []int {
	order := make([]int, len(a.values))
	for i := range order {
		order[i] = i
	}
	if a.numeric() {
		slices.SortFunc(order, func(i, j int) int { return a.values[i].compare(a.values[j]) })
	}
	return order
}
