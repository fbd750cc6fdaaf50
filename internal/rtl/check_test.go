package rtl_test

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// Texts in tags.v.
const (
	ready   = "assign in_ready = !out_valid || out_ready;"
	answers = "out_valid <= in_valid;"
	grants  = "granted ? front : 0"
)

func TestADesignThatMisbehavesIsToldHow(t *testing.T) {
	set := generate(t, "tags", 100)
	for _, c := range []struct{ name, right, wrong, kind, message string }{
		{"syntax", answers, "out_valid <=;", "compile", "design; #1.v:4"},
		{"another module", "module tags", "module pool", "compile", "needs a module tags"},
		{"X on data", grants, "granted ? front : 'bx", "unknown", "X or Z on an output in transaction 0"},
		{"no reset", "out_valid <= 0;", "", "unknown", "in_ready or out_valid"},
		{"silent", answers, "", "missing", "never answers"},
		{"never ready", ready, "assign in_ready = 0;", "missing", "it took 0 inputs"},
		{"answers unasked", answers, "out_valid <= in_valid || out_valid;", "extra", "an extra output"},
		{"ignores out_ready", ready, "assign in_ready = 1;", "unstable", "only with gaps and back-pressure"},
		{"ignores in_valid", "if (in_valid) begin", "if (in_valid || out_valid) begin", "mismatch", "only with gaps and back-pressure"},
		{"claims to pass", ready, ready + `initial begin #500 $display("PASS: 359 transactions"); $finish; end`, "finished", "ended early"},
		{"stops the simulator", ready, ready + "initial #500 $stop;", "finished", "ended early"},
	} {
		t.Run(c.name, func(t *testing.T) {
			mustFail(t, set, example(t, "tags", rtl.Icarus, c.right, c.wrong), c.kind, c.message)
		})
	}
}

func TestALostLastAnswerIsMissed(t *testing.T) {
	set := generate(t, "tags", 0)
	n := set.Transactions
	d := example(t, "tags", rtl.Icarus, ready, ready+"integer n = 0;", answers, fmt.Sprintf("out_valid <= in_valid && n < %d; n <= n + in_valid;", n-1))
	mustFail(t, set, d, "missing", fmt.Sprintf("took %d of %[1]d inputs and answered %d", n, n-1))
}

func TestADesignThatSwallowsInputsWithoutEndIsMissed(t *testing.T) {
	set := generate(t, "tags", 0)
	d := example(t, "tags", rtl.Icarus, ready, ready+"integer n = 0;", answers,
		fmt.Sprintf("out_valid <= in_valid && n < %d; n <= n + in_valid;", 2*set.Transactions))
	mustFail(t, set, d, "missing", "long run")
}

func TestAMismatchNamesItsPortAndBits(t *testing.T) {
	// The first tag with bit 2 set is 4, and an empty transaction precedes the takes.
	f := mustFail(t, generate(t, "tags", 0), example(t, "tags", rtl.Icarus, grants, "granted ? front & ~4 : 0"), "mismatch", "transaction 5,").Failure
	if d := f.Outputs[0]; len(f.Outputs) != 1 || d.Port != "out_tag" || d.Expected != "4" || d.Got != "0" || !slices.Equal(d.Bits, []int{2}) {
		t.Errorf("got %+v", f.Outputs)
	}
}

func TestVerilatorSeesAnXThatZerosWouldHide(t *testing.T) {
	f := mustFail(t, generate(t, "tags", 0), example(t, "tags", rtl.Verilator, grants, "granted ? front : 'bx"), "unknown", "X on an output in transaction 0").Failure
	if len(f.Outputs) != 1 || f.Outputs[0].Port != "out_tag" {
		t.Errorf("got %+v", f.Outputs)
	}
}

func TestAHungSimulatorIsKilledAndLeavesNothing(t *testing.T) {
	d := example(t, "tags", rtl.Icarus, ready, ready+`initial #100 forever $display("again");`)
	d.Timeout = 300 * time.Millisecond
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	if f := mustFail(t, generate(t, "tags", 0), d, "timeout", "wall-clock limit of 300ms").Failure; len(f.Output) > 4000 {
		t.Errorf("kept %d bytes of its output", len(f.Output))
	}
	if left := must(os.ReadDir(temporary))(t); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

// slowly makes an example take a transaction only in every third cycle after the last.
var slowly = []string{
	ready, "reg [1:0] rest = 0; always @(posedge clk) rest <= {rest[0], in_valid && in_ready};\n" +
		"assign in_ready = (!out_valid || out_ready) && rest == 0;",
	"end else if (in_ready) begin", "end else if (!in_ready) out_valid <= out_valid && !out_ready; else begin",
}

func TestASlowDesignPassesAndShowsItsInterval(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	r := mustPass(t, generate(t, "tags", 100), example(t, "tags", rtl.Icarus, slowly...))
	if r.Interval.Mean != 3 || r.Latency.Mean != 1 {
		t.Errorf("interval %+v and latency %+v, want 3 and 1", r.Interval, r.Latency)
	}
}

// withTheAnswer makes an example work on a transaction first, and take it only when its answer is taken.
var withTheAnswer = []string{
	ready, "assign in_ready = out_valid && out_ready;",
	"end else if (in_ready) begin", "end else if (out_valid) out_valid <= !out_ready; else begin",
}

func TestADesignMayShowAnAnswerBeforeItTakesTheInput(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	r := mustPass(t, generate(t, "tags", 100), example(t, "tags", rtl.Icarus, withTheAnswer...))
	if r.Interval.Mean != 2 || r.Latency.Mean != 0 {
		t.Errorf("interval %+v and latency %+v, want 2 and 0", r.Interval, r.Latency)
	}
}

func TestASetOfFormat1StillChecksADesign(t *testing.T) {
	set := must(vectors.Read(t.Context(), "testdata/format1"))(t)
	mustPass(t, set, example(t, "tags", rtl.Icarus))
	mustFail(t, set, example(t, "tags", rtl.Icarus, "level <= ALL;", "level <= ALL - 1;"), "mismatch", "")
}
