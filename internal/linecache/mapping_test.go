package linecache

import (
	"math"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
)

func TestTheCacheableShareIsTheRatioInEveryPartOfTheStore(t *testing.T) {
	for _, ratio := range []float64{0, 0.03, 0.5, 0.6, 1} {
		m := NewMapping(64*hw.MiB, 4*hw.MiB, 1, ratio)
		for part := range uint64(4) {
			n := 0
			for line := part << 18; line < (part+1)<<18; line++ {
				set, tag, cacheable := m.Locate(line)
				if m.Line(set, tag) != line {
					t.Fatalf("line %d is not found again from set %d and tag %d", line, set, tag)
				}
				if cacheable {
					n++
				}
			}
			if got := float64(n) / (1 << 18); math.Abs(got-ratio) > 0.005 {
				t.Errorf("ratio %v: %.4f of quarter %d is cacheable", ratio, got, part)
			}
		}
	}
}

func TestThePapersCacheNeedsFourTagBits(t *testing.T) {
	if m := NewMapping(64*hw.GiB, 4*hw.GiB, 1, 0.5); m.TagBits() != 4 {
		t.Errorf("%d tag bits", m.TagBits())
	}
}
