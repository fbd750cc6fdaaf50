package experiment

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// Key describes one config key.
type Key = keys.Key

// Keys returns every key, in the order of declaration, with those of plug-ins last. Callers must not change the slice.
func Keys() []Key { return current().keys }

// tables returns a pointer to each top-level table.
func (c *Config) tables() []any {
	var tables []any
	for field, value := range reflect.ValueOf(c).Elem().Fields() {
		if field.IsExported() && field.Type.Kind() == reflect.Struct {
			tables = append(tables, value.Addr().Interface())
		}
	}
	return tables
}

// Lookup returns the key of that name, in any letter case, or nil.
func Lookup(name string) *Key {
	all, want := Keys(), Normal(name)
	if i := slices.IndexFunc(all, func(k Key) bool { return k.Name == want }); i >= 0 {
		return &all[i]
	}
	return nil
}

// Find returns the key of that name, in any letter case, or an error that suggests the nearest.
func Find(name string) (*Key, error) {
	if key := Lookup(name); key != nil {
		return key, nil
	}
	all, want := Keys(), Normal(name)
	const longest = 64 // bounds the cost of the distance
	want = want[:min(len(want), longest)]
	distance := func(k Key) int {
		if last := want[strings.LastIndex(want, ".")+1:]; strings.HasSuffix(k.Name, "."+last) {
			return min(levenshtein.ComputeDistance(want, k.Name), 2) // the right key in the wrong table
		}
		return levenshtein.ComputeDistance(want, k.Name)
	}
	nearest := slices.MinFunc(all, func(a, b Key) int { return cmp.Compare(distance(a), distance(b)) })
	name = name[:min(len(name), longest)]
	if table := want[:max(strings.LastIndex(want, "."), 0)]; table != "" && !slices.ContainsFunc(all, func(k Key) bool { return within(k.Name, table) }) {
		return nil, errs.BadKey(name, "unknown key; did you mean %s? If [%s] is a plug-in's table, this program was built without that plug-in", nearest.Name, table)
	}
	return nil, errs.BadKey(name, "unknown key; did you mean %s?", nearest.Name)
}

// Set gives a key a value, written as on the command line. origin says where it
// came from, for messages; it is empty for a preset.
func (c *Config) Set(name, text, origin string) error {
	err := c.set(name, strings.TrimSpace(text), origin)
	if err != nil && origin != "" {
		return fmt.Errorf("%s: %w", origin, err)
	}
	return err
}

func (c *Config) set(name, text, origin string) error {
	key, err := Find(name)
	if err != nil {
		return err
	}
	if table := DeclaredBy(key.Name); table != "" {
		c.unshare(table)
	}
	if err := key.Set(c, text); err != nil {
		return err
	}
	c.noteUnit(key, text)
	if c.origins == nil {
		c.origins = map[string]string{}
	}
	c.origins[key.Name] = origin
	if key.Name == "workload.trace" && text != "" && origin != "" && c.origins["sim.ops"] == "" {
		c.Sim.Ops = hw.Auto[int64]{} // a user's trace is measured whole
	}
	return nil
}

// Get returns a key's value as Set takes it.
func (c *Config) Get(name string) (string, error) {
	key, err := Find(name)
	if err != nil {
		return "", err
	}
	return key.Text(c), nil
}

// Normal returns a name as the keys spell it.
func Normal(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

// Origin returns where a user set a key, as "fast.toml:7" or "--set". It is empty for a default, or a preset's value.
func (c *Config) Origin(key string) string { return c.origins[key] }

// Has reports whether anything has set a key, be it only a default.
func (c *Config) Has(key string) bool {
	_, set := c.origins[key]
	return set || DeclaredBy(key) != ""
}
