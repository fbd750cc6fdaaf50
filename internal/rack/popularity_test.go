package rack

import (
	"math"
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/internal/random"
)

func TestShiftsMoveKeysAndLoseNone(t *testing.T) {
	after := func(pattern string) (keys []uint64) {
		p := popularity{keys: 10, rng: random.New(1, "")}
		p.shift(&Shift{Pattern: pattern, Keys: 2, Top: 4})
		for rank := range p.keys {
			keys = append(keys, p.key(rank))
		}
		return keys
	}
	if got := after("hot-in"); !slices.Equal(got, []uint64{8, 9, 0, 1, 2, 3, 4, 5, 6, 7}) {
		t.Errorf("hot-in gives %v", got)
	}
	if got := after("hot-out"); !slices.Equal(got, []uint64{2, 3, 4, 5, 6, 7, 8, 9, 0, 1}) {
		t.Errorf("hot-out gives %v", got)
	}
	got, moved := after("random"), 0
	for rank, key := range got[:4] {
		if key != uint64(rank) {
			moved++
		}
	}
	if moved != 2 || len(slices.Compact(slices.Sorted(slices.Values(got)))) != 10 {
		t.Errorf("random gives %v", got)
	}
}

func TestThePublishedSamplerMergesRanks1To3And4To7(t *testing.T) {
	var keys []uint64
	for rank := range uint64(8) {
		keys = append(keys, bisected(rank, 1_000_000))
	}
	if keys[0] != keys[2] || keys[2] == keys[3] || keys[3] != keys[6] || keys[6] == keys[7] {
		t.Errorf("the first ranks become %v", keys)
	}
}

func TestHarmonicAgreesWithThePlainSum(t *testing.T) {
	for _, skew := range []float64{0, 0.99, 1, 1.2} {
		sum := 0.0
		for r := 100_000.0; r > 0; r-- {
			sum += math.Pow(r, -skew)
		}
		if got := harmonic(100_000, skew); math.Abs(got/sum-1) > 1e-8 {
			t.Errorf("skew %g: %g; want %g", skew, got, sum)
		}
	}
}
