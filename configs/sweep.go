package configs

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/keys"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

// sweep applies one entry of the [sweep] table.
func (a *applier) sweep(name string, n *node) error {
	if name == "vary" || strings.HasPrefix(name, "vary.") {
		return a.vary(strings.TrimPrefix(name[len("vary"):], "."), n)
	}
	fields := a.config.Sweep.Fields()
	i := slices.IndexFunc(fields, func(f experiment.SweepField) bool { return f.Name == name })
	if i < 0 {
		return a.errorf(n.line, "sweep.%.64s: unknown key; [sweep] has vary, sample, search, seeds, maximize, minimize and require", name)
	}
	if field := fields[i]; field.Count != nil {
		count, err := keys.Parse(reflect.TypeFor[uint64](), n.text)
		if err != nil {
			return a.errorf(n.line, "sweep.%s: %v", name, err)
		}
		*field.Count = int(count.Uint())
	} else if field.Flag != nil {
		flag, err := keys.Parse(reflect.TypeFor[bool](), n.text)
		if err != nil {
			return a.errorf(n.line, "sweep.%s: %v", name, err)
		}
		*field.Flag = flag.Bool()
	} else {
		*field.List = nil
		for _, item := range n.items() {
			if item.text == "" {
				return a.errorf(n.line, "sweep.%s: needs a text or a list of texts", name)
			}
			*field.List = append(*field.List, item.text)
		}
	}
	return a.once("sweep."+name, n)
}

func (a *applier) vary(name string, n *node) error {
	if name != "" && (n.kind != tableNode || experiment.Lookup(name) != nil) {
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
			axis, bad := experiment.ParseAxis(item.text, a.place(item))
			err = a.addAxis(axis, bad, item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *applier) addAxis(axis experiment.Axis, err error, n *node) error {
	if err != nil {
		return err
	}
	if a.users && experiment.Lookup(axis.Key).Path {
		for i, name := range axis.Values {
			axis.Values[i] = textfile.Beside(a.file, name)
		}
	}
	a.config.Sweep.Add(axis)
	return a.once("sweep.vary."+axis.Key, n)
}

// newAxis reads the values of one key under [sweep.vary].
func newAxis(name string, values *node, origin string) (experiment.Axis, error) {
	key, err := experiment.Find(name)
	if err != nil {
		return experiment.Axis{}, fmt.Errorf("%s: %w", origin, err)
	}
	var texts []string
	for _, item := range values.items() {
		text, err := textOf(key, item)
		if err != nil {
			return experiment.Axis{}, fmt.Errorf("%s: %s: needs a list of values, or a range in quotes", origin, key.Name)
		}
		texts = append(texts, text)
	}
	return experiment.NewAxis(name, texts, origin)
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
