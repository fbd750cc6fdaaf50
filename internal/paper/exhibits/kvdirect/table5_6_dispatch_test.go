package kvdirect

import (
	"math"
	"testing"
)

func TestTheDispatchEquationIsSolved(t *testing.T) {
	// The root is checked by putting it back: DRAM's load over its rate equals PCIe's.
	for _, c := range [][2]float64{{0.5, 1.0 / 1024}, {1, 1.0 / 16}, {8, 1}} {
		rate, size := c[0], c[1]
		l, err := balancedRatio(rate, size)
		if pcie := 1 - l*math.Log(size*1e10)/math.Log(l*1e10); err != nil || math.Abs(l/rate-pcie) > 1e-4 {
			t.Errorf("t=%v k=%v: at l=%v DRAM has %v and PCIe %v (%v)", rate, size, l, l/rate, pcie, err)
		}
	}
}
