package experiment

import (
	"fmt"
	"slices"
	"strings"
)

// Sweep is the [sweep] table. It says which configs a sweep makes from this
// one, and has no bearing on a single run, so it is no part of Keys or the JSON.
type Sweep struct {
	Vary []Axis
	// Sample is how many points to draw from the grid, or 0 for all.
	Sample int
	// Search picks the designs by the runs so far. Sample is then the most that it may run.
	Search bool
	// Seeds is how many seeds each point runs with, or 0 if not given.
	Seeds int
	// Maximize and Minimize name fields of the result; Require holds conditions on them.
	Maximize, Minimize, Require []string
}

// Axis is one key that a sweep varies.
type Axis struct {
	Key string
	// Values are as the user wrote them. One may be a range, such as 32..512*2.
	Values []string
	// Origin says where the axis was given, for messages.
	Origin string
}

// ParseAxis reads KEY=A,B,C.
func ParseAxis(text, origin string) (Axis, error) {
	name, values, ok := strings.Cut(text, "=")
	if !ok {
		return Axis{}, fmt.Errorf("%s: write %.64q as KEY=A,B,C", origin, text)
	}
	return NewAxis(name, strings.Split(values, ","), origin)
}

// NewAxis returns the axis that gives a key these values.
func NewAxis(name string, values []string, origin string) (Axis, error) {
	key, err := Find(name)
	if err != nil {
		return Axis{}, fmt.Errorf("%s: %w", origin, err)
	}
	axis := Axis{Key: key.Name, Origin: origin}
	for _, value := range values {
		axis.Values = append(axis.Values, strings.TrimSpace(value))
	}
	if len(axis.Values) == 0 || slices.Contains(axis.Values, "") {
		return Axis{}, fmt.Errorf("%s: %s: a value is missing", origin, key.Name)
	}
	return axis, nil
}

// Add appends an axis, or replaces the one that varies the same key.
func (s *Sweep) Add(axis Axis) {
	s.Vary = slices.Clone(s.Vary) // clones of a Config share it
	if i := slices.IndexFunc(s.Vary, func(a Axis) bool { return a.Key == axis.Key }); i >= 0 {
		s.Vary[i] = axis
	} else {
		s.Vary = append(s.Vary, axis)
	}
}

// SweepField is a key of [sweep] other than vary. It has a count, a list or a flag.
type SweepField struct {
	Name, Doc string
	Count     *int
	List      *[]string
	Flag      *bool
}

// Fields returns those keys, each pointing into s.
func (s *Sweep) Fields() []SweepField {
	return []SweepField{
		{Name: "sample", Doc: "points to draw from the grid; 0 is all of them", Count: &s.Sample},
		{Name: "search", Doc: "find the cheapest design that meets the conditions without running the whole grid", Flag: &s.Search},
		{Name: "seeds", Doc: "seeds that each point runs with", Count: &s.Seeds},
		{Name: "maximize", Doc: "fields of the result that should be high", List: &s.Maximize},
		{Name: "minimize", Doc: "fields of the result that should be low", List: &s.Minimize},
		{Name: "require", Doc: "conditions that a point must meet", List: &s.Require},
	}
}
