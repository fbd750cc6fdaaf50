package rack_test

import (
	"io"
	"math"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func runWithHistory(t testing.TB, history io.Writer, preset string, sets ...string) *results.Result {
	t.Helper()
	c, err := experiment.Of(configs.Load(preset, sets...))
	if err != nil {
		t.Fatal(err)
	}
	r, err := runner.Run(t.Context(), c, harness.Options{History: history})
	if err != nil {
		t.Fatalf("%v: %v", sets, err)
	}
	if warns(r, "which no hardware can") || warns(r, "requests to its controller") || warns(r, "counted no keys") {
		t.Fatalf("%v: a built-in scheme takes a short cut: %q", sets, r.Warnings)
	}
	return r
}

// runRack runs a rack that must give no wrong answer.
func runRack(t testing.TB, preset string, sets ...string) *results.Result {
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
