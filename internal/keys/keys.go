// Package keys turns the tags of a block's Config struct into config keys, and
// reads, writes and checks their values.
package keys

import (
	"reflect"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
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

	// Path says that the value names a file.
	Path bool
	// Plugin says that plug-ins add to OneOf, so the tag lists only the built-in values.
	Plugin bool

	index []int
	// find, if set, leads from a whole config to the plug-in's struct that declares the key.
	find func(config any) any
}

// The fields of an hw.Auto, by number.
const autoValue, autoGiven = 0, 1

var autoType = reflect.TypeFor[hw.Auto[int]]()

func isAuto(t reflect.Type) bool {
	return t.PkgPath() == autoType.PkgPath() && strings.HasPrefix(t.Name(), "Auto[")
}

// Of lists the keys of a struct type as those of the named table, which is empty at the top.
func Of(table string, t reflect.Type) []Key {
	return declared(t, strings.TrimPrefix(table+".", "."), nil)
}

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
			key := Key{Name: prefix + name, Doc: doc, Type: field.Type, index: path, Path: field.Tag.Get("path") != ""}
			key.Plugin = field.Tag.Get("plugin") != ""
			key.Min, key.Max, _ = strings.Cut(field.Tag.Get("range"), "..")
			if list := field.Tag.Get("oneof"); list != "" {
				key.OneOf = strings.Split(list, ",")
			}
			if isAuto(field.Type) {
				key.Auto, key.Type = true, field.Type.Field(autoValue).Type
			}
			keys = append(keys, key)
		}
	}
	return append(keys, nested...)
}

// Check reports the first key of a table, given as a pointer to its struct, whose value its tags don't allow.
func Check(table string, config any) error {
	for _, key := range Of(table, reflect.TypeOf(config).Elem()) {
		if value, given := key.field(config); given && !key.Plugin {
			if err := key.allows(value, key.Text(config)); err != nil {
				return errs.BadKey(key.Name, "%v", err)
			}
		}
	}
	return nil
}

// in returns the key's field in config.
func (k *Key) in(config any) reflect.Value {
	if k.find != nil {
		config = k.find(config)
	}
	return reflect.ValueOf(config).Elem().FieldByIndex(k.index)
}

// field returns the key's value in config, which points to the struct that declares it. given is false for "auto".
func (k *Key) field(config any) (value reflect.Value, given bool) {
	value = k.in(config)
	if k.Auto {
		return value.Field(autoValue), value.Field(autoGiven).Bool()
	}
	return value, true
}

// Set gives the key a value, written as on the command line.
func (k *Key) Set(config any, text string) error {
	field := k.in(config)
	if k.Auto && strings.EqualFold(text, "auto") {
		field.SetZero()
		return nil
	}
	value, err := k.parse(text)
	if err != nil {
		return errs.BadKey(k.Name, "%v", err)
	}
	if k.Auto {
		field.Field(autoGiven).SetBool(true)
		field = field.Field(autoValue)
	}
	field.Set(value)
	return nil
}

// Plain returns the key's value in config as a bool, a number or a string.
func (k *Key) Plain(config any) any {
	value, given := k.field(config)
	if !given {
		return "auto"
	}
	return Plain(value)
}

// Text returns the key's value in config as Set takes it.
func (k *Key) Text(config any) string { return Format(k.Plain(config)) }

// Split returns the key's table, which is empty at the top, and its name in it.
func (k *Key) Split() (table, name string) {
	dot := strings.LastIndex(k.Name, ".")
	return k.Name[:max(dot, 0)], k.Name[dot+1:]
}

// Allowed says in words what the key's tags allow.
func (k *Key) Allowed() string {
	allowed := strings.Join(k.OneOf, ", ")
	if k.Min != "" {
		allowed = k.Min + " to " + k.Max
	}
	if k.Auto && allowed != "" {
		allowed += ", or auto"
	}
	return allowed
}
