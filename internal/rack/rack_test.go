package rack_test

import (
	"io"
	"math"
	"testing"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/configs"
)

func runWithHistory(t testing.TB, history io.Writer, preset string, sets ...string) *bench.Result {
	t.Helper()
	c, err := configs.Load(preset, sets...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := bench.Run(t.Context(), c, bench.Options{History: history})
	if err != nil {
		t.Fatalf("%v: %v", sets, err)
	}
	return r
}

// runRack runs a rack that must give no wrong answer.
func runRack(t testing.TB, preset string, sets ...string) *bench.Result {
	t.Helper()
	r := runWithHistory(t, nil, preset, sets...)
	if r.WrongAnswers > 0 || !r.Linearizable {
		t.Fatalf("%v: %d wrong answers: %v", sets, r.WrongAnswers, r.Warnings)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.5g; want %.5g within %g%%", what, got, want, 100*tolerance)
	}
}
