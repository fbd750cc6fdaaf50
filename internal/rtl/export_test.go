package rtl

import "testing"

// ShortenTheLongRound is for a test of something else.
func ShortenTheLongRound(t *testing.T) {
	before := longLength[Icarus]
	longLength[Icarus] = 100
	t.Cleanup(func() { longLength[Icarus] = before })
}
