package cli

import (
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
)

// TestTranscriptsWithIcarus runs the transcripts that need a simulator. In them
// $EXAMPLES is the folder of the example Verilog.
func TestTranscriptsWithIcarus(t *testing.T) {
	rtltest.Need(t, rtl.Icarus)
	examples, err := filepath.Abs("../../rtl/examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:   "testdata/rtl",
		Setup: func(env *testscript.Env) error { env.Setenv("EXAMPLES", examples); return nil },
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"status": status},
	})
}
