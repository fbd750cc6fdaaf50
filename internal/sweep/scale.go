package sweep

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// scale turns a key's values into numbers and back, for ranges, axes and conditions.
type scale struct {
	// of is a numeric type, with or without a unit.
	of reflect.Type
	// suffix follows a number whose type has no unit.
	suffix string
	// share says that a value may be written as a percentage.
	share bool
}

var plainScale = scale{of: reflect.TypeFor[float64]()}

// scaleOf returns the scale on which text is a value of the key, if there is one.
func scaleOf(key *experiment.Key, text string) (scale, bool) {
	var candidates []scale
	switch {
	case key.Type == reflect.TypeFor[workload.Mix]():
		candidates = []scale{{of: reflect.TypeFor[hw.Bytes]()}}
	case key.Type == reflect.TypeFor[workload.Load]():
		candidates = []scale{{of: reflect.TypeFor[hw.Rate]()}, {of: plainScale.of, suffix: "%"}}
	case key.Type.ConvertibleTo(plainScale.of):
		candidates = []scale{{of: key.Type, share: key.Type == plainScale.of && key.Max == "1"}}
	}
	for _, s := range candidates {
		if _, err := s.parse(text); err == nil {
			return s, true
		}
	}
	return scale{}, false
}

// magnitude returns the number that a value stands for, or NaN.
func magnitude(key *experiment.Key, text string) float64 {
	if s, ok := scaleOf(key, text); ok {
		v, _ := s.parse(text) // scaleOf has read it
		return v
	}
	return math.NaN()
}

func (s scale) whole() bool { return !reflect.Zero(s.of).CanFloat() }

// counts reports whether the values are counts, so that a range steps by one.
func (s scale) counts() bool { return s.whole() && s.of.PkgPath() == "" }

func (s scale) parse(text string) (float64, error) {
	value := reflect.New(s.of)
	if u, ok := value.Interface().(encoding.TextUnmarshaler); ok {
		err := u.UnmarshalText([]byte(text))
		return value.Elem().Convert(plainScale.of).Float(), err
	}
	digits, ok := strings.CutSuffix(strings.TrimSpace(text), s.suffix)
	if hundredths, percent := strings.CutSuffix(digits, "%"); percent && s.share {
		digits = strings.TrimSpace(hundredths) + "e-2"
	}
	v, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(digits), "_", ""), 64)
	switch {
	case !ok || err != nil || math.IsNaN(v) || math.IsInf(v, 0):
		return 0, fmt.Errorf("%.64q is not a number", text)
	case s.whole() && v != math.Trunc(v):
		return 0, fmt.Errorf("%.64q is not a whole number", text)
	}
	return v, nil
}

func (s scale) format(v float64) string {
	if s.whole() {
		v = math.Round(v)
	} else {
		v = Significant(v, 12) // 0.1+0.2 is 0.3
	}
	if unit, ok := reflect.ValueOf(v).Convert(s.of).Interface().(fmt.Stringer); ok {
		return unit.String()
	}
	return formatNumber(v) + s.suffix
}

// Significant rounds v to so many digits.
func Significant(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // reads what was just written
	return v
}

// formatNumber writes v in full, and NaN as nothing.
func formatNumber(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// Times returns a value of a key multiplied by factor, if it is a number.
func Times(key *experiment.Key, text string, factor float64) (string, bool) {
	s, ok := scaleOf(key, text)
	if !ok {
		return "", false
	}
	return s.format(magnitude(key, text) * factor), true
}
