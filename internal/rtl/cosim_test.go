package rtl_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/rtl"
)

func cosimulate(t *testing.T, d rtl.Design, sets ...string) *rtl.Comparison {
	t.Helper()
	c := must(experiment.Of(configs.Load("", append([]string{"sim.scale=16384", "nicdram.dispatch_ratio=0.6"}, sets...)...)))(t)
	return must(rtl.Cosimulate(t.Context(), c, d, 0.03, harness.Options{}))(t)
}

// contended is a short run in which most operations meet another on their key or slot.
var contended = []string{
	"sim.ops=1500", "sim.measure=whole", "workload.put=0.3", "workload.update=0.1", "workload.delete=0.05",
	"kvproc.station_slots=16", "kvproc.max_in_flight=32",
}

func TestTheVerilogStationIsRightAndWithin3PercentInAWholeNIC(t *testing.T) {
	r := cosimulate(t, example(t, "station", rtl.Verilator), "sim.ops=20000", "workload.put=0.05")
	if !r.Pass {
		t.Fatal(r.Failure)
	}
	ratio := r.RTL.ThroughputMops / r.Model.ThroughputMops
	if r.RTL.WrongAnswers != 0 || math.Abs(ratio-1) > 0.03 || r.RTL.MergedRatio < 0.05 || r.Decisions < 2*r.RTL.Ops {
		t.Errorf("%d wrong answers, %.3f of the model's throughput, %.3f merged, %d decisions", r.RTL.WrongAnswers, ratio, r.RTL.MergedRatio, r.Decisions)
	}
}

func TestEachNICHasItsOwnVerilogStation(t *testing.T) {
	r := cosimulate(t, example(t, "station", rtl.Icarus), append(contended, "server.nics=2")...)
	if r.RTL == nil || r.RTL.WrongAnswers != 0 || r.RTL.MergedRatio == 0 {
		t.Fatalf("%v, %+v", r.Failure, r.RTL)
	}
}

func TestAStationInTheLoopForwardsOnlyWhatTheValueStoreHolds(t *testing.T) {
	// A value of 246 B is four beats, so the store has room for none, or for that of one key.
	for store, forwards := range map[string]bool{"0B": false, "256B": true} {
		r := cosimulate(t, example(t, "station", rtl.Icarus), "sim.ops=600", "sim.measure=whole", "workload.keys=4", "sim.scale=1", "host.memory=4MiB",
			"workload.kv_size=254B", "workload.put=0.3", "workload.update=0.1", "workload.window=100", "kvproc.max_in_flight=16", "kvproc.value_store="+store)
		if r.RTL == nil {
			t.Fatal(store, r.Failure)
		}
		if r.RTL.WrongAnswers != 0 || forwards != (r.RTL.MergedRatio > 0) || math.Abs(r.Difference) > 0.1 {
			t.Errorf("%s: %d wrong answers, %.3f merged, and %+.3f from the model's throughput", store, r.RTL.WrongAnswers, r.RTL.MergedRatio, r.Difference)
		}
	}
}

func TestAStationsCyclesBoundTheNIC(t *testing.T) {
	// One key is forwarded once a cycle in the model, and once in three here: 180 MHz / 3.
	r := cosimulate(t, example(t, "station", rtl.Icarus, slowly...), oneKey...)
	if r.Pass || r.Failure.Kind != "throughput" || math.Abs(r.RTL.ThroughputMops/60-1) > 0.1 {
		t.Fatalf("%v, %+v", r.Failure, r.RTL)
	}
}

// inTwoCycles makes the example rest for a cycle after it has served and admitted at once.
var inTwoCycles = []string{
	ready, "reg rest = 0; always @(posedge clk) rest <= in_valid && in_ready && in_serve && in_admit;\n" +
		"assign in_ready = (!out_valid || out_ready) && !rest;",
	slowly[2], slowly[3],
}

// afterACycle makes it keep such a transaction waiting for a cycle instead.
var afterACycle = []string{
	ready, "reg seen = 0; always @(posedge clk) seen <= in_valid && !in_ready;\n" +
		"assign in_ready = (!out_valid || out_ready) && (seen || !(in_serve && in_admit));",
	slowly[2], slowly[3],
}

var oneKey = []string{"sim.ops=2000", "workload.keys=1", "sim.scale=1", "host.memory=4MiB", "workload.window=1000", "kvproc.max_in_flight=16"}

func TestAStationThatNeedsASecondCycleToServeAndAdmitHalvesTheRate(t *testing.T) {
	// Each operation on the one key needs an admit and a serve.
	for name, c := range map[string]struct {
		edits []string
		mops  float64
	}{"one cycle": {nil, 180}, "a cycle after": {inTwoCycles, 90}, "a cycle before": {afterACycle, 90}, "always two": {withTheAnswer, 90}} {
		r := cosimulate(t, example(t, "station", rtl.Icarus, c.edits...), oneKey...)
		if r.RTL == nil || r.RTL.WrongAnswers != 0 || math.Abs(r.RTL.ThroughputMops/c.mops-1) > 0.1 {
			t.Errorf("%s: %v, %+v", name, r.Failure, r.RTL)
		}
	}
}

func TestABuggyStationFailsInTheLoop(t *testing.T) {
	for _, bug := range []struct{ name, right, wrong, kind, message string }{
		{"no write-back", "dirty ? WRITE_BACK : ", "", "answers", "wrong answers"},
		{"no chain", "tail != owner ? ISSUE : RELEASE", "RELEASE", "decision", "operations wait"},
		{"two owners", "out_owner <= owns", "out_owner <= 1", "decision", "a second owner"},
		{"wrong id", "out_id <= twin", "out_id <= owner", "decision", "does not wait"},
		{"endless write-backs", "!in_completed && dirties", "dirties", "decision", "nothing forwarded"},
		{"silent", answers, "", "missing", "never answers"},
		{"X", "out_id <= head", "out_id <= 'bx", "unknown", "X or Z"},
		{"reports an error", ready, ready + `initial #900 $error("full");`, "assertion", "full"},
		{"finishes", ready, ready + `initial begin #900 $display("bye"); $finish; end`, "finished", "| bye"},
	} {
		t.Run(bug.name, func(t *testing.T) {
			r := cosimulate(t, example(t, "station", rtl.Icarus, bug.right, bug.wrong), contended...)
			if r.Pass || r.Failure.Kind != bug.kind || !strings.Contains(r.Failure.Error(), bug.message) {
				t.Errorf("the failure is %#v, want %s with %q", r.Failure, bug.kind, bug.message)
			}
		})
	}
}

func TestAStationThatHangsInTheLoopIsKilled(t *testing.T) {
	d := example(t, "station", rtl.Icarus, ready, ready+"reg spin = 0; initial #900 forever spin = !spin;")
	d.Timeout = 300 * time.Millisecond
	if r := cosimulate(t, d, contended...); r.Pass || r.Failure.Kind != "timeout" {
		t.Errorf("the failure is %#v", r.Failure)
	}
}
