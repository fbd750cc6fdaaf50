package switchkv

import (
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
)

// The guarantee of the space-saving algorithm: no count is low, or high by more than queries/size.
func TestTheCounterKeepsEveryHeavyKeyWithinItsBound(t *testing.T) {
	const size, queries = 32, 20_000
	counter, truth, rng := newTracker(size), map[uint64]uint32{}, random.New(1, "")
	for range queries {
		key := rng.Below(1 << rng.Below(14))
		counter.see(key)
		truth[key]++
	}
	for key, count := range truth {
		i := slices.IndexFunc(counter.entries[1:], func(e tracked) bool { return e.key == key })
		if i < 0 {
			if count > queries/size {
				t.Errorf("key %d, seen %d times, is not tracked", key, count)
			}
		} else if e := counter.entries[1+i]; e.own > count || e.count < count || e.count > count+queries/size {
			t.Errorf("key %d, seen %d times, has %+v", key, count, e)
		}
	}
}

func TestALoadIsTheWeightedMeanOfItsSegments(t *testing.T) {
	counter := newTracker(4)
	segment := func(keys ...uint64) []scheme.Item {
		for _, key := range keys {
			counter.see(key)
		}
		return counter.endSegment(1, 2, 0.25)
	}
	segment(7, 7, 7, 7, 8, 8)
	// 0.25 x 2 + 0.75 x (0.25 x 4)
	if got := segment(7, 7, 9); !slices.Equal(got, []scheme.Item{{Key: 7, Load: 1.25}}) {
		t.Errorf("the report is %v", got)
	}
}
