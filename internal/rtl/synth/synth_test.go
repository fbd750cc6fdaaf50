package synth_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
	"github.com/kvdsim/kvdsim/internal/rtl/synth"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

func run(t *testing.T, limit time.Duration, text string, parameters ...vectors.Parameter) *synth.Report {
	t.Helper()
	rtltest.NeedYosys(t)
	project := tool.Project{Sources: []tool.Source{{Name: "top.v", Text: []byte(text)}}}
	r, err := synth.Run(t.Context(), synth.Design{Project: project, Top: "top", Parameters: parameters, Timeout: limit})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestLevelsAreThoseOfATreeOfSixInputLUTs(t *testing.T) {
	// Two levels reach 36 inputs, and three 216. The second register starts a new path.
	r := run(t, time.Hour, `module top #(parameter N = 2, localparam N_BITS = N - 1) (input clk, input [N_BITS:0] a, b, output reg q);
		reg first;
		always @(posedge clk) {first, q} <= {&a, first & b[0]};
	endmodule`, vectors.Parameter{Name: "N", Value: 40}, vectors.Parameter{Name: "N_BITS", Value: 1})
	if r.Failure != nil || len(r.Warnings) > 0 {
		t.Fatal(r.Failure, r.Warnings)
	}
	if r.LogicLevels != 3 || r.FlipFlops != 2 || r.LUTs < 8 || r.LongestPath[len(r.LongestPath)-1] != "first" {
		t.Errorf("got %+v", r.Usage)
	}
}

func TestEachMemoryIsToldByWhatItBecame(t *testing.T) {
	r := run(t, time.Hour, `module top (input clk, we, input [9:0] a, b, input [19:0] d, output reg [19:0] q, output [3:0] r, s);
		reg [19:0] block[0:1023];
		reg [3:0] lut[0:31], two_writers[0:3];
		always @(posedge clk) begin
			if (we) block[a] <= d;
			else q <= block[a];
			lut[a[4:0]] <= d[3:0];
			two_writers[a[1:0]] <= d[3:0];
			two_writers[a[3:2]] <= d[7:4];
		end
		assign r = lut[b[4:0]], s = two_writers[b[1:0]];
	endmodule`)
	if r.Failure != nil {
		t.Fatal(r.Failure)
	}
	const want = "[{block 1024 20 1 1 block RAM} {lut 32 4 1 1 LUT RAM} {two_writers 4 4 1 2 flip-flops}]"
	// 1,024 words of 20 bits are two blocks of 10 Kib.
	if got := fmt.Sprint(r.Memories); got != want || r.BlockRAMs != 2 || r.LUTRAMs != 4 || r.FlipFlops != 16 || r.MemoryPorts != 3 {
		t.Errorf("got %s and %+v", got, r.Usage)
	}
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "two_writers") {
		t.Errorf("warnings: %q", r.Warnings)
	}
}

func TestCellsThatAreInNoCountGetAWarning(t *testing.T) {
	r := run(t, time.Hour, `(* blackbox *) module boxed (input a, output q); endmodule
	module stub (input a, output q); endmodule
	module top (input clk, a, output [3:0] q);
		boxed first(a, q[0]), second(q[0], q[1]);
		stub third(a, q[2]);
		altsyncram #(.width_a(1), .widthad_a(1)) ram(.clock0(clk), .address_a(a), .q_a(q[3]));
	endmodule`)
	if r.Failure != nil || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "leave out altsyncram, boxed, stub:") {
		t.Errorf("%#v, warnings %q", r.Failure, r.Warnings)
	}
}

func TestBadVerilogAndTheTimeLimitAreFailures(t *testing.T) {
	if f := run(t, time.Hour, "module top;\nassign;\nendmodule").Failure; f == nil || f.Kind != "compile" || !strings.Contains(f.Output, "top.v:2") {
		t.Errorf("got %#v", f)
	}
	if f := run(t, time.Millisecond, "module top; endmodule").Failure; f == nil || f.Kind != "timeout" {
		t.Errorf("got %#v", f)
	}
}

func TestAMissingYosysIsNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := synth.Run(t.Context(), synth.Design{Top: "top", Timeout: time.Hour}); err == nil || !strings.Contains(err.Error(), "apt install yosys") {
		t.Errorf("got %v", err)
	}
}
