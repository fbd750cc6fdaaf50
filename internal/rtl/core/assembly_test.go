package core

import (
	"bytes"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// edited writes a copy of one of the core's files, with each old text replaced by the new one after it.
func edited(t *testing.T, folder, name string, edits ...string) string {
	t.Helper()
	text, err := fs.ReadFile(shipped.Core, name)
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(edits); i += 2 {
		if !bytes.Contains(text, []byte(edits[i])) {
			t.Fatalf("%s has no %q", name, edits[i])
		}
		text = bytes.Replace(text, []byte(edits[i]), []byte(edits[i+1]), 1)
	}
	return written(t, folder, name, string(text))
}

func written(t *testing.T, folder, name, text string) string {
	t.Helper()
	file := filepath.Join(folder, name)
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return file
}

func cosimulate(t *testing.T, sets string, files ...string) *Comparison {
	t.Helper()
	rtltest.Need(t, rtl.Verilator)
	r, err := Cosimulate(t.Context(), load(t, sets), Design{Project: tool.Project{Files: files}, Timeout: time.Hour}, 0.1, harness.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// One build has both changes, since a build takes most of the time.
func TestASlowerModuleShowsInTheRateAndAWrongHeaderInTheWorkouts(t *testing.T) {
	folder := t.TempDir()
	// The station takes an entry only in every other cycle.
	slow := edited(t, folder, "kv_free_list.v", "assign available = counting || returned_valid;",
		"reg rests; always @(posedge clk) rests <= take; assign available = (counting || returned_valid) && !rests;")
	// An add misplaces its word after a key of over 31 B. No GET of 10 B shows that.
	edited(t, folder, "kv_record.vh", "16'd0} << {record_line[5:0], 3'b000}", "16'd0} << {record_line[4:0], 3'b000}")
	r := cosimulate(t, "sim.scale=16384 sim.ops=10000", slow)
	if fmt.Sprint(r.Replaced) != "[kv_record.vh kv_free_list]" || r.RTL == nil {
		t.Fatalf("it replaced %v, and ended with %v", r.Replaced, r.Failure)
	}
	if r.RTL.WrongAnswers > 0 || math.Abs(r.OpsPerCycle-0.5) > 0.02 {
		t.Errorf("%d wrong answers, at %v operations a cycle", r.RTL.WrongAnswers, r.OpsPerCycle)
	}
	if r.Pass || !strings.Contains(r.Failure.Message, "in workout 3") {
		t.Errorf("the failure is %v", r.Failure)
	}
}

func TestTheCorePassesItsWorkouts(t *testing.T) {
	if ops, err := program(t).workOut(t.Context(), load(t, ""), harness.Options{}); err != nil || ops != 22_000 {
		t.Errorf("%d operations, %v", ops, err)
	}
}

func TestAModuleThatLacksPortsOrComesTwiceDoesNotCompile(t *testing.T) {
	for _, files := range [][]string{
		{written(t, t.TempDir(), "mine.v", "// module kv_ram\nmodule kv_engine;\nendmodule\n")},
		{edited(t, t.TempDir(), "kv_engine.v"), edited(t, t.TempDir(), "kv_engine.v")},
	} {
		if r := cosimulate(t, "", files...); r.Pass || r.Failure.Kind != "compile" || fmt.Sprint(r.Replaced) != "[kv_engine]" {
			t.Errorf("%v: got %+v", files, r)
		}
	}
}

func TestWhatAProjectHasAndTheCoreDoesNotUseGetsAWarning(t *testing.T) {
	folder := t.TempDir()
	edited(t, folder, parametersFile, "KV_ENTRIES 256", "KV_ENTRIES 64")
	edited(t, folder, "kv_defs.vh", "// What the core's", "// Only a comment differs. What the core's")
	a, err := Assemble(t.Context(), load(t, ""), tool.Project{Files: []string{
		written(t, folder, "a.v", "module kv_engine; helper h(); endmodule module helper; endmodule"),
		written(t, folder, "b.v", "module kv_packr; endmodule"),
	}})
	if err != nil || fmt.Sprint(a.Replaced) != "[kv_engine]" || len(a.Warnings) != 2 ||
		!strings.Contains(a.Warnings[0], "has other sizes") || !strings.Contains(a.Warnings[1], "kv_packr replaces none") {
		t.Errorf("it replaced %v, with the warnings %q: %v", a.Replaced, a.Warnings, err)
	}
}
