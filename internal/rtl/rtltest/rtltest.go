// Package rtltest is for tests that need a Verilog simulator.
package rtltest

import (
	"os"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl"
)

// Need skips the test if the simulator is absent, or fails it if KVDSIM_REQUIRE_TOOLS is 1.
func Need(t *testing.T, simulator string) {
	t.Helper()
	switch err := rtl.Installed(simulator); {
	case err == nil:
	case os.Getenv("KVDSIM_REQUIRE_TOOLS") == "1":
		t.Fatal(err)
	default:
		t.Skip(err)
	}
}
