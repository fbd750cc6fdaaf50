package keys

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
)

// Plain returns a value as a bool, a number or a string.
func Plain(value reflect.Value) any {
	if m, ok := value.Interface().(encoding.TextMarshaler); ok {
		text, _ := m.MarshalText() // those of config types can't fail
		return string(text)
	}
	return value.Interface()
}

// Format writes a plain value as it is read.
func Format(plain any) string {
	if f, ok := plain.(float64); ok {
		return strconv.FormatFloat(f, 'f', -1, 64)
	}
	return fmt.Sprint(plain)
}

// parse reads a value and checks it against the key's tags.
func (k *Key) parse(text string) (reflect.Value, error) {
	if k.Type.Kind() == reflect.String && k.OneOf != nil {
		text = strings.ToLower(text)
		if i := slices.IndexFunc(k.OneOf, func(choice string) bool { return strings.EqualFold(choice, text) }); i >= 0 {
			text = k.OneOf[i]
		}
	}
	value, err := Parse(k.Type, k.asShare(text))
	if err != nil {
		return value, err
	}
	return value, k.allows(value, text)
}

// asShare writes a percentage as a plain number, for a key that is a share of at most 1.
func (k *Key) asShare(text string) string {
	digits, percent := strings.CutSuffix(text, "%")
	most, err := strconv.ParseFloat(k.Max, 64)
	if !percent || k.Type.Kind() != reflect.Float64 || err != nil || most > 1 {
		return text
	}
	if _, err := strconv.ParseFloat(strings.TrimSpace(digits)+"e-2", 64); err != nil {
		return text
	}
	return strings.TrimSpace(digits) + "e-2"
}

// allows checks a value, which was written as text, against the key's tags.
func (k *Key) allows(value reflect.Value, text string) error {
	if k.OneOf != nil && !slices.Contains(k.OneOf, Format(Plain(value))) {
		if k.Plugin {
			return fmt.Errorf("%q is not one of %s; if it is a plug-in, this program was built without it", text, strings.Join(k.OneOf, ", "))
		}
		return fmt.Errorf("%q is not one of %s", text, strings.Join(k.OneOf, ", "))
	}
	if k.Min != "" {
		least, errMin := Parse(k.Type, k.Min)
		most, errMax := Parse(k.Type, k.Max)
		if err := errors.Join(errMin, errMax); err != nil {
			return err
		}
		if v := number(value); !(v >= number(least) && v <= number(most)) {
			return fmt.Errorf("%s is outside %s to %s", text, k.Min, k.Max)
		}
	}
	return nil
}

func number(v reflect.Value) float64 { return v.Convert(reflect.TypeFor[float64]()).Float() }

// Parse reads a value of type t.
func Parse(t reflect.Type, text string) (reflect.Value, error) {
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
		case value.CanFloat() && value.OverflowFloat(f):
			return value, fmt.Errorf("%s is out of range", text)
		case value.CanFloat():
			value.SetFloat(cmp.Or(f, 0)) // turns -0 into 0
		case f != math.Trunc(f):
			return value, fmt.Errorf("%q is not a whole number", text)
		case math.Abs(f) >= 1<<53 || overflows(value, f):
			return value, fmt.Errorf("%s is out of range", text)
		default:
			value.Set(reflect.ValueOf(f).Convert(t))
		}
	}
	return value, nil
}

// overflows reports whether a whole number does not fit the integer value.
func overflows(value reflect.Value, f float64) bool {
	if value.CanUint() {
		return f < 0 || value.OverflowUint(uint64(f))
	}
	return value.OverflowInt(int64(f))
}
