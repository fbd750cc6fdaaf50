package sweep

import "testing"

func TestASearchEndsItsRunsEarlyAndConfirmsAtFullLength(t *testing.T) {
	for config, want := range map[string][2]float64{
		"dma":                    {1, 0},
		"dma sim.ops=2000":       {0, 0},
		"dma sim.precision=0.5%": {0.5, 0.5},
	} {
		c := loaded(t, config, "pcie.tags=16..160+16")
		c.Sweep.Require, c.Sweep.Search = []string{"throughput_mops>=50"}, true
		p := planOf(t, c)
		again := (&Table{plan: p}).again(nil, 3, 0)
		if got := [2]float64{float64(p.base.Sim.Precision), float64(again.base.Sim.Precision)}; got != want {
			t.Errorf("%s: it searches and confirms at %v, want %v", config, got, want)
		}
	}
}
