package keys

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"
)

// wordPattern is a key's name in its table, or one part of a table's name.
var wordPattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,31}$`)

// CheckName says whether a name can be that of a key, or of a table within another.
func CheckName(name string) error {
	if !wordPattern.MatchString(name) {
		return fmt.Errorf("the name %.40q must be a lower-case letter, then up to 31 lower-case letters, digits or _", name)
	}
	return nil
}

// Foreign lists the keys of a plug-in's struct, which defaults points to. It
// trusts nothing of the struct, where Of trusts the tags. find returns, for a
// whole config, a pointer to its own struct of this type.
func Foreign(table string, defaults any, find func(config any) any) ([]Key, error) {
	t := reflect.TypeOf(defaults).Elem()
	if err := checkFields(t); err != nil {
		return nil, err
	}
	list := Of(table, t)
	for i := range list {
		if err := list[i].checkDeclaration(defaults); err != nil {
			return nil, fmt.Errorf("%s: %w", list[i].Name, err)
		}
		list[i].find = find
	}
	return list, nil
}

// checkFields refuses a struct of which Of would skip a field in silence, or take a key for a table.
func checkFields(t reflect.Type) error {
	seen := map[string]bool{}
	for field := range t.Fields() {
		name := field.Tag.Get("toml")
		var err error
		switch {
		case name == "-" || name == "" && !field.IsExported():
			continue
		case !field.IsExported():
			err = errors.New("must be exported to be a key")
		case name == "":
			err = errors.New(`needs a toml tag with its key's name, or toml:"-" if it is no key`)
		case CheckName(name) != nil:
			err = CheckName(name)
		case seen[name] || name == "extends":
			err = fmt.Errorf("the name %q is taken", name)
		case field.Tag.Get("doc") != "":
		case field.Type.Kind() == reflect.Struct && !isAuto(field.Type) && !isText(field.Type):
			err = checkFields(field.Type)
		default:
			err = errors.New("needs a doc tag that says what it means")
		}
		if err != nil {
			return fmt.Errorf("field %s: %w", field.Name, err)
		}
		seen[name] = true
	}
	return nil
}

func isText(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[encoding.TextMarshaler]()) &&
		reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// checkDeclaration checks a key's type, its tags and its default.
func (k *Key) checkDeclaration(defaults any) error {
	zero := reflect.Zero(k.Type)
	isNumber := zero.CanInt() || zero.CanUint() || zero.CanFloat()
	isPlain := isNumber || k.Type.Kind() == reflect.Bool || k.Type.Kind() == reflect.String
	if !isText(k.Type) && (!isPlain || k.Type.NumMethod() > 0) {
		return fmt.Errorf("a key can't be a %v; use a bool, a number, a string, or a unit such as hw.Time", k.Type)
	}
	if k.Min != "" || k.Max != "" {
		least, errMin := Parse(k.Type, k.Min)
		most, errMax := Parse(k.Type, k.Max)
		if !isNumber || errMin != nil || errMax != nil || number(least) > number(most) {
			return fmt.Errorf(`its range must be two values of a number's type, as range:"1..64" or range:"0ns..1ms"`)
		}
	}
	for _, text := range k.OneOf {
		if value, err := k.parse(text); err != nil || Format(Plain(value)) != strings.TrimSpace(text) {
			return fmt.Errorf("%q of its oneof tag is not a value as the key would print it, without spaces", text)
		}
	}
	if value, given := k.field(defaults); given {
		if _, err := k.parse(strings.TrimSpace(Format(Plain(value)))); err != nil {
			return fmt.Errorf("its default: %w", err)
		}
	}
	return nil
}
