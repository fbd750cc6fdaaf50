// Package rtltest is for tests that need a Verilog simulator or yosys.
package rtltest

import (
	"os"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/synth"
)

// Need skips the test if the simulator is absent, or fails it if KVDSIM_REQUIRE_TOOLS is 1.
func Need(t testing.TB, simulator string) {
	t.Helper()
	need(t, rtl.Installed(simulator))
}

// NeedYosys is Need for yosys.
func NeedYosys(t testing.TB) {
	t.Helper()
	need(t, synth.Installed())
}

func need(t testing.TB, err error) {
	t.Helper()
	switch {
	case err == nil:
	case os.Getenv("KVDSIM_REQUIRE_TOOLS") == "1":
		t.Fatal(err)
	default:
		t.Skip(err)
	}
}
