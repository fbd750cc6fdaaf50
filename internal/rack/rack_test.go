package rack_test

import (
	"testing"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/configs"
)

func runRack(t testing.TB, preset string, sets ...string) *bench.Result {
	t.Helper()
	c, err := configs.Load(preset, sets...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := bench.Run(t.Context(), c, bench.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}
