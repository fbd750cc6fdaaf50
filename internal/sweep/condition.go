package sweep

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// condition is a limit on a column.
type condition struct {
	column, operator, boundText string
	bound                       float64
}

func (c condition) String() string { return c.column + c.operator + c.boundText }

func (c condition) isFloor() bool   { return c.operator[0] == '>' }
func (c condition) isCeiling() bool { return c.operator[0] == '<' }

func (c condition) holds(v float64) bool {
	return v < c.bound && c.isCeiling() || v > c.bound && c.isFloor() || v == c.bound && strings.HasSuffix(c.operator, "=")
}

// farOff is the margin of a value that is nowhere near its limit.
const farOff = -2

// margin says by what share v passes the limit, and is negative if it does not.
func (c condition) margin(v float64) float64 {
	switch {
	case c.isFloor():
		return lead(v, c.bound)
	case c.isCeiling():
		return -lead(v, c.bound)
	}
	return -math.Abs(lead(v, c.bound))
}

// lead is how far a exceeds b, as a share of their mean. It is near the logarithm of a/b, and never beyond 2.
func lead(a, b float64) float64 {
	switch {
	case a == b:
		return 0
	case math.IsInf(a, 1):
		return -farOff
	}
	return 2 * (a - b) / (math.Abs(a) + math.Abs(b))
}

var conditionForm = regexp.MustCompile(`^([^<>=!]+)(<=|>=|==|<|>|=)\s*([^<>=]*[^<>=\s])\s*$`)

func parseCondition(text string, axes []*axis) (condition, error) {
	parts := conditionForm.FindStringSubmatch(text)
	if parts == nil {
		return condition{}, errors.New("write it as 'throughput_mops>=150', in quotes, with one of >=, <=, >, < and ==")
	}
	column, err := numericColumn(parts[1], axes)
	if err != nil {
		return condition{}, err
	}
	c := condition{column: column, operator: parts[2], boundText: parts[3]}
	i := axisIndex(axes, column)
	if i < 0 {
		c.bound, err = parseBound(column, c.boundText)
		return c, err
	}
	s, ok := scaleOf(axes[i].key, c.boundText)
	if !ok {
		return c, fmt.Errorf("%.64q is not a number that %s takes", c.boundText, column)
	}
	c.bound, err = s.parse(c.boundText)
	return c, err
}

// columnUnits gives the unit that a column's name states, as a quantity and a size.
var columnUnits = []struct {
	name *regexp.Regexp
	of   scale
	size float64
}{
	{regexp.MustCompile(`_us(\.|$)`), scale{of: reflect.TypeFor[hw.Time]()}, float64(hw.Microsecond)},
	{regexp.MustCompile(`_mops$`), scale{of: reflect.TypeFor[hw.Rate]()}, 1e6},
	{regexp.MustCompile(`_mhz$`), scale{of: reflect.TypeFor[hw.Freq]()}, 1e6},
	{regexp.MustCompile(`_gib$`), scale{of: reflect.TypeFor[hw.Bytes]()}, float64(hw.GiB)},
	{regexp.MustCompile(`_bits$`), scale{of: reflect.TypeFor[hw.Bytes]()}, 1.0 / 8},
	{regexp.MustCompile(`^cost\..*_gbps$`), scale{of: reflect.TypeFor[hw.BitRate]()}, 1e9},
	{regexp.MustCompile(`^payload_gbps$`), scale{of: plainScale.of, suffix: "GB/s"}, 1},
	{regexp.MustCompile(`_ratio$|utilization`), scale{of: plainScale.of, suffix: "%"}, 100},
}

// parseBound reads a number in the column's own unit, or with any unit of the same kind.
func parseBound(column, text string) (float64, error) {
	bound, err := plainScale.parse(text)
	if err == nil {
		return bound, nil
	}
	for _, unit := range columnUnits {
		if unit.name.MatchString(column) {
			bound, err = unit.of.parse(text)
			return Significant(bound/unit.size, 12), err
		}
	}
	return 0, err
}
