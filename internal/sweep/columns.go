package sweep

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/agnivade/levenshtein"

	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// The fields that a report shows unasked.
const (
	throughput = "throughput_mops"
	tail       = "latency_us.p99"
	accesses   = "accesses_per_op"
)

// field is a field of results.Result. One that is a map stands for each column under its name.
type field struct {
	name           string
	isMap, numeric bool
}

// fields lists what a result gives to a table, in the order of its declaration.
var fields = sync.OnceValue(func() []field { return fieldsOf(reflect.TypeFor[results.Result](), "") })

func fieldsOf(t reflect.Type, prefix string) []field {
	var all []field
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		inner := f.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		switch {
		case f.Anonymous && name == "":
			all = append(all, fieldsOf(inner, prefix)...)
		case name == "" || name == "-" || name == "schema" || name == "config":
		case inner.Kind() == reflect.Struct:
			all = append(all, fieldsOf(inner, prefix+name+".")...)
		default:
			isMap := inner.Kind() == reflect.Map
			all = append(all, field{prefix + name, isMap, isMap || inner.ConvertibleTo(plainScale.of)})
		}
	}
	return all
}

// fieldIndex returns the place in fields of the one that a column comes from, or -1.
func fieldIndex(column string) int {
	return slices.IndexFunc(fields(), func(f field) bool {
		return f.isMap && strings.HasPrefix(column, f.name+".") || !f.isMap && column == f.name
	})
}

// resultColumns returns those of the names that are fields of a result, in the result's order.
func resultColumns(names map[string]bool) []string {
	var columns []string
	for name := range names {
		if fieldIndex(name) >= 0 {
			columns = append(columns, name)
		}
	}
	slices.SortFunc(columns, func(a, b string) int { return cmp.Or(cmp.Compare(fieldIndex(a), fieldIndex(b)), cmp.Compare(a, b)) })
	return columns
}

// numericColumn returns the column of that name, or an error that suggests the nearest.
func numericColumn(name string, axes []*axis) (string, error) {
	name = strings.ToLower(strings.TrimSpace(name))
	known := slices.Clone(cost.Columns)
	for _, a := range axes {
		known = append(known, a.key.Name)
	}
	for _, f := range fields() {
		if f.numeric && !f.isMap {
			known = append(known, f.name)
		}
	}
	if i := fieldIndex(name); slices.Contains(known, name) || i >= 0 && fields()[i].numeric {
		return name, nil
	}
	name = name[:min(len(name), 64)]
	distance := func(column string) int {
		if strings.Contains(column, name) {
			return 0
		}
		return levenshtein.ComputeDistance(name, column)
	}
	nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
	return "", fmt.Errorf("%q is not a varied key, a cost or a number in the result; did you mean %s?", name, nearest)
}
