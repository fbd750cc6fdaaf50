package configs

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

// Sweep is the [sweep] table. It says which configs a sweep makes from this
// one, and has no bearing on a single run, so it is no part of Keys or the JSON.
type Sweep struct {
	Vary []Axis
	// Sample is how many points to draw from the grid, or 0 for all.
	Sample int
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
	return newAxis(name, &node{text: values}, origin)
}

func newAxis(name string, values *node, origin string) (Axis, error) {
	key, err := Find(name)
	if err != nil {
		return Axis{}, fmt.Errorf("%s: %w", origin, err)
	}
	axis := Axis{Key: key.Name, Origin: origin}
	for _, item := range values.items() {
		text, err := key.textOf(item)
		if err != nil {
			return Axis{}, fmt.Errorf("%s: %s: needs a list of values, or a range in quotes", origin, key.Name)
		}
		axis.Values = append(axis.Values, strings.TrimSpace(text))
	}
	if len(axis.Values) == 0 || slices.Contains(axis.Values, "") {
		return Axis{}, fmt.Errorf("%s: %s: a value is missing", origin, key.Name)
	}
	return axis, nil
}

// items returns the elements of a list, or the parts of a text between its commas.
func (n *node) items() []*node {
	switch n.kind {
	case listNode:
		return n.children
	case tableNode:
		return []*node{n}
	}
	var items []*node
	for part := range strings.SplitSeq(n.text, ",") {
		items = append(items, &node{text: strings.TrimSpace(part)})
	}
	return items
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

// sweepField is a key of [sweep] other than vary. It has a count or a list.
type sweepField struct {
	name, doc string
	count     *int
	list      *[]string
}

func (s *Sweep) fields() []sweepField {
	return []sweepField{
		{name: "sample", doc: "points to draw from the grid; 0 is all of them", count: &s.Sample},
		{name: "seeds", doc: "seeds that each point runs with", count: &s.Seeds},
		{name: "maximize", doc: "fields of the result that should be high", list: &s.Maximize},
		{name: "minimize", doc: "fields of the result that should be low", list: &s.Minimize},
		{name: "require", doc: "conditions that a point must meet", list: &s.Require},
	}
}

// sweep applies one entry of the [sweep] table.
func (a *applier) sweep(name string, n *node) error {
	if name == "vary" || strings.HasPrefix(name, "vary.") {
		return a.vary(strings.TrimPrefix(name[len("vary"):], "."), n)
	}
	fields := a.config.Sweep.fields()
	i := slices.IndexFunc(fields, func(f sweepField) bool { return f.name == name })
	if i < 0 {
		return a.errorf(n.line, "sweep.%.64s: unknown key; [sweep] has vary, sample, seeds, maximize, minimize and require", name)
	}
	if field := fields[i]; field.count != nil {
		count, err := parseAs(reflect.TypeFor[uint64](), n.text)
		if err != nil {
			return a.errorf(n.line, "sweep.%s: %v", name, err)
		}
		*field.count = int(count.Uint())
	} else {
		*field.list = nil
		for _, item := range n.items() {
			if item.text == "" {
				return a.errorf(n.line, "sweep.%s: needs a text or a list of texts", name)
			}
			*field.list = append(*field.list, item.text)
		}
	}
	return a.once("sweep."+name, n)
}

func (a *applier) vary(name string, n *node) error {
	if name != "" && (n.kind != tableNode || lookup(name) != nil) {
		axis, err := newAxis(name, n, a.place(n))
		return a.addAxis(axis, err, n)
	}
	items := n.children
	if n.kind == scalarNode {
		items = []*node{n}
	}
	for _, item := range items {
		var err error
		if n.kind == tableNode {
			err = a.vary(strings.TrimPrefix(name+"."+item.name, "."), item)
		} else {
			axis, bad := ParseAxis(item.text, a.place(item))
			err = a.addAxis(axis, bad, item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *applier) addAxis(axis Axis, err error, n *node) error {
	if err != nil {
		return err
	}
	if a.users && lookup(axis.Key).path {
		for i, name := range axis.Values {
			axis.Values[i] = textfile.Beside(a.file, name)
		}
	}
	a.config.Sweep.Add(axis)
	return a.once("sweep.vary."+axis.Key, n)
}
