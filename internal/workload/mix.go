package workload

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// maxMixParts limits the sizes in a Mix.
const maxMixParts = 256

// Mix is a weighted set of pair sizes. It is never changed in place.
type Mix []Part

// Part is one size of a Mix.
type Part struct {
	Size   hw.Bytes
	Weight float64
}

func (m Mix) weight() float64 {
	sum := 0.0
	for _, p := range m {
		sum += p.Weight
	}
	return sum
}

// Mean returns the mean size.
func (m Mix) Mean() float64 {
	sum := 0.0
	for _, p := range m {
		sum += float64(float64(p.Size) * p.Weight)
	}
	return sum / m.weight()
}

// Smallest returns the least size.
func (m Mix) Smallest() int {
	least := MaxPairSize
	for _, p := range m {
		least = min(least, int(p.Size))
	}
	return least
}

// Pick returns the size that 64 random bits choose.
func (m Mix) Pick(random uint64) int {
	last := len(m) - 1
	if last > 0 {
		left := float64(random>>11) / (1 << 53) * m.weight()
		for _, p := range m[:last] {
			left -= p.Weight
			if left < 0 {
				return int(p.Size)
			}
		}
	}
	return int(m[last].Size)
}

// MarshalText writes "10B" or "10B:3+254B:1".
func (m Mix) MarshalText() ([]byte, error) {
	if len(m) == 1 {
		return m[0].Size.MarshalText()
	}
	parts := make([]string, len(m))
	for i, p := range m {
		parts[i] = p.Size.String() + ":" + strconv.FormatFloat(p.Weight, 'f', -1, 64)
	}
	return []byte(strings.Join(parts, "+")), nil
}

// UnmarshalText reads sizes that "+" or "," parts, each with a weight after ":" or "=", or of weight 1.
func (m *Mix) UnmarshalText(text []byte) error {
	fields := strings.FieldsFunc(string(text), func(r rune) bool { return r == '+' || r == ',' })
	if len(fields) == 0 || len(fields) > maxMixParts {
		return fmt.Errorf("needs 1 to %d sizes, as 10B or 10B:3+254B:1", maxMixParts)
	}
	mix := make(Mix, len(fields))
	for i, field := range fields {
		size, weight, weighted := strings.Cut(strings.ReplaceAll(field, "=", ":"), ":")
		p := &mix[i]
		if err := p.Size.UnmarshalText([]byte(size)); err != nil {
			return err
		}
		if p.Size < 1 || p.Size > MaxPairSize {
			return fmt.Errorf("%v is outside 1B to %v", p.Size, hw.Bytes(MaxPairSize))
		}
		p.Weight = 1
		if weighted {
			w, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSpace(weight), "%"), 64)
			if err != nil || math.IsNaN(w) || w < 1e-12 || w > 1e12 {
				return fmt.Errorf("the weight %q of %v is not a positive number", weight, p.Size)
			}
			p.Weight = w
		}
	}
	*m = mix
	return nil
}
