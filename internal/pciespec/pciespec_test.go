package pciespec

import (
	"testing"

	"github.com/kvdsim/kvdsim/hw"
)

func TestAckIntervalFollowsTheLink(t *testing.T) {
	for _, c := range []struct {
		gen, lanes int
		payload    hw.Bytes
		ns         float64
	}{
		{1, 1, 128, 4 * 237},   // 156 × 1.4 + 19
		{2, 4, 256, 2 * 169},   // 284 × 1.4 / 4 + 70
		{3, 8, 256, 203},       // 284 × 2.5 / 8 + 115
		{3, 8, 512, 182},       // 540 / 8 + 115
		{4, 16, 256, 168. / 2}, // 284 × 3 / 16 + 115
		{5, 16, 512, 182. / 4}, // 540 × 2 / 16 + 115
	} {
		if got := AckInterval(c.gen, c.lanes, c.payload); got != hw.Time(1000*c.ns) {
			t.Errorf("Gen%d x%d with %v: %v, want %g ns", c.gen, c.lanes, c.payload, got, c.ns)
		}
	}
}
