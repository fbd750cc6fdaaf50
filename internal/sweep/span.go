package sweep

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
)

// span is one item of a --vary list: a value or a range. Its values are made on
// demand, so that a huge range can be counted or sampled.
type span struct {
	count float64
	at    func(i float64) string
}

func listed(values ...string) span {
	return span{float64(len(values)), func(i float64) string { return values[int(i)] }}
}

// stepSign finds the sign before a step, which that of an exponent is not.
var stepSign = regexp.MustCompile(`[^eE][+*]`)

// parseSpan reads A, A..B, A..B+STEP or A..B*FACTOR. For a sample, a range that
// has no natural step is cut into parts; in a grid, parts is 0.
func parseSpan(key *experiment.Key, text string, parts int) (span, error) {
	from, rest, isRange := strings.Cut(text, "..")
	if !isRange || key.Type.Kind() == reflect.String {
		return listed(text), nil
	}
	to, step := rest, ""
	if at := stepSign.FindStringIndex(rest); at != nil {
		to, step = rest[:at[1]-1], rest[at[1]-1:]
	}
	s, ok := scaleOf(key, from)
	if !ok {
		return span{}, fmt.Errorf("%.64q can't start a range: it must be a number, with the key's unit if it has one", from)
	}
	low := magnitude(key, from)
	high, err := s.parse(to)
	switch {
	case err != nil:
		return span{}, fmt.Errorf("%w; a range is A..B, A..B+STEP or A..B*FACTOR", err)
	case high < low:
		return span{}, fmt.Errorf("the range %.64s runs downwards; put the smaller end first", text)
	case strings.HasPrefix(step, "*"):
		return s.geometric(low, high, step[1:])
	case step != "":
		size, err := s.parse(step[1:])
		if err == nil && size <= 0 {
			err = errors.New("a range's step must be more than 0")
		}
		return s.arithmetic(low, high, size), err
	case key.OneOf != nil:
		within := slices.DeleteFunc(slices.Clone(key.OneOf), func(v string) bool { return magnitude(key, v) < low || magnitude(key, v) > high })
		if len(within) == 0 {
			return span{}, fmt.Errorf("the range %.64s holds none of %s", text, strings.Join(key.OneOf, ", "))
		}
		return listed(within...), nil
	case s.counts() || low == high:
		return s.arithmetic(low, high, 1), nil
	case parts == 0:
		return span{}, fmt.Errorf("the range %.64s needs a step, as %s..%s+%s, a factor, as *2, or --sample", text, from, to, s.format((high-low)/4))
	}
	return s.arithmetic(low, high, (high-low)/float64(parts)), nil
}

// steps counts the values of a range that is n steps long. The end counts even if rounding fell short of it.
func steps(n float64) float64 { return min(math.Floor(n+1e-9)+1, math.MaxInt64) }

func (s scale) arithmetic(low, high, step float64) span {
	return span{steps((high - low) / step), func(i float64) string { return s.format(low + i*step) }}
}

func (s scale) geometric(low, high float64, factorText string) (span, error) {
	factor, err := plainScale.parse(factorText)
	if err == nil && (factor <= 1 || low <= 0) {
		err = errors.New("a range with a factor must start above 0, and the factor must be more than 1")
	}
	count := steps((math.Log(high) - math.Log(low)) / math.Log(factor))
	return span{count, func(i float64) string { return s.format(low * math.Pow(factor, i)) }}, err
}
