package configs

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/agnivade/levenshtein"

	"github.com/kvdsim/kvdsim/internal/hw"
)

// Key describes one config key, as its struct tags declare it.
type Key struct {
	// Name is dotted, as "pcie.tags".
	Name string
	Doc  string
	// Min and Max bound the value, where they are not empty.
	Min, Max string
	// OneOf lists the values allowed, where it is not empty.
	OneOf []string
	// Auto says whether the key takes "auto" too.
	Auto bool
	// Type is the Go type of a value other than "auto".
	Type reflect.Type

	index []int
	// path says that the value names a file.
	path bool
}

type autoValue interface {
	Parts() (value any, given *bool)
}

// Keys returns every key, in the order of declaration. Callers must not change the slice.
var Keys = sync.OnceValue(func() []Key { return declared(reflect.TypeFor[Config](), "", nil) })

// declared lists the keys of a struct. A field with a doc tag is a key, and any
// other with a toml tag is a table.
func declared(t reflect.Type, prefix string, index []int) []Key {
	var keys, nested []Key
	for i := range t.NumField() {
		field := t.Field(i)
		name, path := field.Tag.Get("toml"), append(slices.Clone(index), i)
		switch doc := field.Tag.Get("doc"); {
		case name == "" || name == "-":
		case doc == "":
			nested = append(nested, declared(field.Type, prefix+name+".", path)...)
		default:
			key := Key{Name: prefix + name, Doc: doc, Type: field.Type, index: path, path: field.Tag.Get("path") != ""}
			key.Min, key.Max, _ = strings.Cut(field.Tag.Get("range"), "..")
			if list := field.Tag.Get("oneof"); list != "" {
				key.OneOf = strings.Split(list, ",")
			}
			if auto, ok := reflect.New(field.Type).Interface().(autoValue); ok {
				value, _ := auto.Parts()
				key.Auto, key.Type = true, reflect.TypeOf(value).Elem()
			}
			keys = append(keys, key)
		}
	}
	return append(keys, nested...)
}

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

// lookup returns the key of that name, in any letter case, or nil.
func lookup(name string) *Key {
	keys, want := Keys(), normal(name)
	if i := slices.IndexFunc(keys, func(k Key) bool { return k.Name == want }); i >= 0 {
		return &keys[i]
	}
	return nil
}

// Find returns the key of that name, in any letter case, or an error that suggests the nearest.
func Find(name string) (*Key, error) {
	if key := lookup(name); key != nil {
		return key, nil
	}
	keys, want := Keys(), normal(name)
	const longest = 64 // bounds the cost of the distance
	want = want[:min(len(want), longest)]
	distance := func(k Key) int {
		if last := want[strings.LastIndex(want, ".")+1:]; strings.HasSuffix(k.Name, "."+last) {
			return min(levenshtein.ComputeDistance(want, k.Name), 2) // the right key in the wrong table
		}
		return levenshtein.ComputeDistance(want, k.Name)
	}
	nearest := slices.MinFunc(keys, func(a, b Key) int { return cmp.Compare(distance(a), distance(b)) })
	return nil, hw.BadKey(name[:min(len(name), longest)], "unknown key; did you mean %s?", nearest.Name)
}

// value returns the key's field in c, and for an Auto its Given flag.
func (k *Key) value(c *Config) (reflect.Value, *bool) {
	field := reflect.ValueOf(c).Elem().FieldByIndex(k.index)
	if k.Auto {
		value, given := field.Addr().Interface().(autoValue).Parts()
		return reflect.ValueOf(value).Elem(), given
	}
	return field, nil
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
	field, given := key.value(c)
	if key.Auto && strings.EqualFold(text, "auto") {
		field.SetZero()
		*given = false
	} else {
		value, err := key.parse(text)
		if err != nil {
			return hw.BadKey(key.Name, "%v", err)
		}
		field.Set(value)
		if key.Auto {
			*given = true
		}
	}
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
	return format(key.Plain(c)), nil
}

// Plain returns the key's value in c as a bool, a number or a string.
func (k *Key) Plain(c *Config) any {
	value, given := k.value(c)
	if k.Auto && !*given {
		return "auto"
	}
	return plain(value)
}

func plain(value reflect.Value) any {
	if m, ok := value.Interface().(encoding.TextMarshaler); ok {
		text, _ := m.MarshalText() // those of config types can't fail
		return string(text)
	}
	return value.Interface()
}

func format(plain any) string {
	if f, ok := plain.(float64); ok {
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	return fmt.Sprint(plain)
}

// parse reads a value and checks it against the key's tags.
func (k *Key) parse(text string) (reflect.Value, error) {
	if k.Type.Kind() == reflect.String && k.OneOf != nil {
		text = strings.ToLower(text)
	}
	value, err := parseAs(k.Type, text)
	if err != nil {
		return value, err
	}
	if k.OneOf != nil && !slices.Contains(k.OneOf, format(plain(value))) {
		return value, fmt.Errorf("%q is not one of %s", text, strings.Join(k.OneOf, ", "))
	}
	if k.Min != "" {
		least, errMin := parseAs(k.Type, k.Min)
		most, errMax := parseAs(k.Type, k.Max)
		if err := errors.Join(errMin, errMax); err != nil {
			return value, err
		}
		if v := number(value); v < number(least) || v > number(most) {
			return value, fmt.Errorf("%s is outside %s to %s", text, k.Min, k.Max)
		}
	}
	return value, nil
}

func number(v reflect.Value) float64 { return v.Convert(reflect.TypeFor[float64]()).Float() }

func parseAs(t reflect.Type, text string) (reflect.Value, error) {
	value := reflect.New(t).Elem()
	if u, ok := value.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return value, u.UnmarshalText([]byte(text))
	}
	switch t.Kind() {
	case reflect.String:
		value.SetString(text)
	case reflect.Bool:
		truth := slices.Index([]string{"false", "true", "off", "on", "no", "yes", "0", "1"}, strings.ToLower(text))
		if truth < 0 {
			return value, fmt.Errorf("%q is not true or false", text)
		}
		value.SetBool(truth%2 == 1)
	default:
		f, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		switch {
		case err != nil || math.IsNaN(f) || math.IsInf(f, 0):
			return value, fmt.Errorf("%q is not a number", text)
		case value.CanFloat():
			value.SetFloat(cmp.Or(f, 0)) // turns -0 into 0
		case f != math.Trunc(f):
			return value, fmt.Errorf("%q is not a whole number", text)
		case math.Abs(f) >= 1<<53 || f < 0 && value.CanUint():
			return value, fmt.Errorf("%s is out of range", text)
		default:
			value.Set(reflect.ValueOf(f).Convert(t))
		}
	}
	return value, nil
}
