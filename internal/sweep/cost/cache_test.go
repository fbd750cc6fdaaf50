package cost

import "testing"

func TestTagsOnTheChipCostTheirBitsAtFullSizeWhateverTheScale(t *testing.T) {
	const lines = 1 << 26 // in 4 GiB
	bits := func(sets ...string) float64 {
		c := load(t, "kvdirect", sets...)
		return PricesOf(c).Get(Of(c), "cost.onchip_bits")
	}
	for _, c := range []struct {
		sets []string
		want float64
	}{
		{[]string{"nicdram.tags=chip"}, (4 + 1) * lines},
		{[]string{"nicdram.tags=chip", "sim.scale=4096"}, (4 + 1) * lines},
		{[]string{"nicdram.tags=chip", "nicdram.ways=8"}, (7 + 1 + 3) * lines},
		{[]string{"nicdram.tags=chip", "nicdram.policy=frequency"}, (4 + 1 + 2) * lines},
		{[]string{"nicdram.ways=2"}, 256 * 576}, // each pending access holds a second line with its ECC bits
	} {
		if got := bits(c.sets...) - bits(); got != c.want {
			t.Errorf("%v adds %v bits, want %v", c.sets, got, c.want)
		}
	}
}
