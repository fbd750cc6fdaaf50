package rtl_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl"
)

// behind returns the tags example with some logic between its answers and the ports.
// That sees them as valid, ready and answer, and drives out_valid and outputs.
func behind(t *testing.T, simulator, logic string) rtl.Design {
	t.Helper()
	d := example(t, "tags", simulator, "module tags", "module inner")
	text := string(must(os.ReadFile(d.Files[0]))(t)) + `
module tags #(parameter TAGS = 64, localparam TAG_BITS = $clog2(TAGS)) (
    input clk, rst, in_valid, in_free, in_take, out_ready, input [TAG_BITS-1:0] in_tag,
    output in_ready, out_valid, out_granted, out_empty, output [TAG_BITS-1:0] out_tag);
  wire valid, ready;
  wire [7:0] answer, outputs;
  assign {out_granted, out_empty, out_tag} = outputs;
  inner inner(clk, rst, in_valid, in_ready, in_free, in_tag, in_take, valid, ready, answer[7], answer[5:0], answer[6]);
` + logic + "\nendmodule\n"
	if err := os.WriteFile(d.Files[0], []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return d
}

// fifo is logic for behind: a queue of 2^bits answers, which takes one if hasRoom.
func fifo(bits int, hasRoom string) string {
	return fmt.Sprintf(`reg [7:0] queue[0:2**%d-1];
  reg [%[1]d:0] head, tail;
  wire [%[1]d:0] level = tail - head;
  assign ready = %s, out_valid = level != 0, outputs = queue[head[%[1]d-1:0]];
  always @(posedge clk)
    if (rst) {head, tail} <= 0;
    else begin
      if (valid && ready) queue[tail[%[1]d-1:0]] <= answer;
      tail <= tail + (valid && ready);
      head <= head + (out_valid && out_ready);
    end`, bits, hasRoom)
}

const passesOn = "assign ready = out_ready, outputs = answer;\n"

func TestFaultsThatNeedASpecialPartnerAreFound(t *testing.T) {
	set := generate(t, "tags", 100)
	for _, c := range []struct{ name, logic, kind, message string }{
		{"valid follows ready", passesOn + "assign out_valid = valid && out_ready;", "waits", "waits for out_ready"},
		{"valid rises only after ready", `reg shown; always @(posedge clk) shown <= !rst && (shown ? !(valid && out_ready) : out_ready);
			assign out_valid = valid && shown, ready = out_ready && shown, outputs = answer;`, "waits", "waits for out_ready"},
		{"an answer is pushed out by the next", `reg [8:0] n; reg shown; always @(posedge clk) begin
				n <= rst ? 0 : n + (in_valid && in_ready); shown <= !rst && out_valid && !out_ready; end
			assign out_valid = valid && (in_valid || shown || n > 400), ready = out_ready && out_valid, outputs = answer;`, "waits", "a later input"},
		{"a queue of 4,096 overflows", fifo(12, "1'b1"), "unstable", "one long stall"},
		{"a stall times out", `reg [12:0] stalled; always @(posedge clk) stalled <= rst || out_ready ? 0 : stalled + valid;
			assign out_valid = valid, ready = out_ready || &stalled, outputs = answer;`, "unstable", "one long stall"},
		{"a count wraps", `reg [13:0] n; always @(posedge clk) n <= rst ? 0 : n + (valid && ready);
			assign out_valid = valid, ready = out_ready, outputs = answer ^ n[13];`, "mismatch", "long run"},
	} {
		t.Run(c.name, func(t *testing.T) { mustFail(t, set, behind(t, rtl.Icarus, c.logic), c.kind, c.message) })
	}
}

func TestStateThatOnlyPowerUpClearsIsFound(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	for _, c := range [][]string{
		{"tags", "first_round <= 1;", "", "reg first_round;", "reg first_round = 1;"},
		{"tags", "out_valid <= 0;", "", ready, ready + "initial out_valid = 0;"},
		{"slab", "out_level <= 0;", "", ready, ready + "initial out_level = 0;"},
		{"station", "busy <= 0;", "", ready, ready + "initial busy = 0;"},
		{"station", "      youngest <= 0;", "", ready, ready + "initial youngest = 0;"},
		{"hash", "if (rst) valid <= 0;", "if (rst) valid[4:1] <= 0;", "reg [WORDS+2:0] valid;", "reg [WORDS+2:0] valid = 0;"},
	} {
		set := generate(t, c[0], 300, "kvproc.slab_stack=16", "kvproc.slab_batch=4", "kvproc.station_slots=16", "kvproc.max_in_flight=16")
		r := must(rtl.Check(t.Context(), set, example(t, c[0], rtl.Icarus, c[1:]...), rtl.Extras{}))(t)
		if r.Pass || !strings.Contains(r.Failure.Message, "second reset") {
			t.Errorf("%q: %v", c[:2], r.Failure)
		}
	}
}

func TestOnePlaceThatASecondResetMissesIsFound(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	// Each case has a block, and pairs of old and new text in its example. PLACE is the one that is missed.
	for name, c := range map[string][]string{
		"a slot's owner": {"station", "busy <= 0;", "busy <= busy & 1 << PLACE;", ready, ready + "initial busy = 0;"},
		"a slot's change": {"station", "        dirties[in_slot] <= 0;", "", "busy <= 0;",
			"busy <= 0; for (integer i = 0; i < SLOTS; i++) if (i != PLACE) dirties[i] <= 0;", ready, ready + "initial dirties[PLACE] = 0;"},
		"an entry": {"station", "      youngest <= 0;", "youngest <= youngest & 1 << PLACE;", ready, ready + "initial youngest = 0;"},
		"a tag": {"tags", "first_round <= 1;", "first_round <= 0; for (integer i = 0; i < TAGS; i++) if (i != PLACE) queue[i] <= i;",
			ready, ready + "initial queue[PLACE] = PLACE;"},
		"a slab": {"slab", "out_level != FULL", "out_level != FULL && !used[out_level]", "reg popped;", "reg popped; reg [DEPTH:0] used = 0;",
			"top <= 0;", "top <= 0; used <= used & 1 << PLACE;", "if (at_bottom) bottom", "used[out_level - pop] <= !pop; if (at_bottom) bottom"},
	} {
		set := generate(t, c[0], 0, "kvproc.slab_stack=64", "kvproc.slab_batch=4", "kvproc.station_slots=64", "kvproc.max_in_flight=16")
		for _, place := range []string{"6", "11"} {
			edits := slices.Clone(c[1:])
			for i := range edits {
				edits[i] = strings.ReplaceAll(edits[i], "PLACE", place)
			}
			t.Run(name+" "+place, func(t *testing.T) {
				mustFail(t, set, example(t, c[0], rtl.Icarus, edits...), "mismatch", "second reset")
			})
		}
	}
}

func TestComparisonsOfTooFewBitsAreFound(t *testing.T) {
	for _, c := range [][]string{
		{"station", "keys[i] == key", "(keys[i] | 136'hff << 88) == (key | 136'hff << 88)"},
		{"station", "sizes[twin] != value_size", "sizes[twin][19:0] != value_size[19:0]"},
		{"station", "ROUND_BITS = ID_BITS + 2", "ROUND_BITS = ID_BITS"},
		{"station", "in_serve_slot == in_slot", "in_serve_slot[8:0] == in_slot[8:0]"},
		{"bucket", "key_mask) == in_pair", "key_mask | 400'hff << 376) == (in_pair | 400'hff << 376)"},
		{"bucket", "50'd1 << in_key_size - 1'b1", "50'd1 << in_key_size[6:0] - 1'b1", "ONES << 8 * in_key_size)", "ONES << 8 * in_key_size[6:0])"},
		{"decoder", "{16'd0, in_left}", "{17'd0, in_left[14:0]}"},
		{"decoder", "repeatable != value_size", "repeatable[15:0] != value_size[15:0]"},
		{"decoder", "left < length ?", "left < length[15:0] ?"},
	} {
		t.Run(c[2], func(t *testing.T) {
			mustFail(t, generate(t, c[0], 0), example(t, c[0], rtl.Icarus, c[1:]...), "mismatch", "")
		})
	}
}

func TestADesignsOwnErrorFailsTheCheck(t *testing.T) {
	set := generate(t, "tags", 0)
	// The error comes amid more output than a failure keeps.
	const chatter = `always @(posedge clk) $display("level %d", level);`
	for _, c := range []struct{ simulator, report, message string }{
		{rtl.Icarus, `if (level == 7) $error("nearly out");`, "nearly out"},
		{rtl.Icarus, `if (!rst) assert (level != 7);`, "design; #1.v:"},
		{rtl.Verilator, `if (!rst) assert (level != 7);`, "design; #1.v:"},
	} {
		mustFail(t, set, example(t, "tags", c.simulator, ready, ready+chatter+"always @(posedge clk) "+c.report), "assertion", c.message)
	}
}

func TestADesignsOwnWarningIsPassedOnOnce(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	const check = `always @(posedge clk) if (!rst) assert (level != 7) else $warning("nearly out");`
	for _, simulator := range []string{rtl.Icarus, rtl.Verilator} {
		r := must(rtl.Check(t.Context(), generate(t, "tags", 0), example(t, "tags", simulator, ready, ready+check), rtl.Extras{}))(t)
		if !r.Pass || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "nearly out") {
			t.Errorf("%s: %v, warnings %q", simulator, r.Failure, r.Warnings)
		}
	}
}

func TestZerosOrOnesThatAreTakenForNothingAreFound(t *testing.T) {
	for _, c := range [][]string{
		{"slab", "out_level != FULL", "out_level != FULL && in_pointer != 0"},
		{"slab", "out_level != FULL", "out_level != FULL && ~&in_pointer"},
		{"bucket", "if (t[3*s+:3] != EMPTY)", "if (t[3*s+:3] != EMPTY && (data[40*s+:40] != 0 || t[3*s+:3] >= SLAB))"},
		{"ecc", "if (difference == 0)", "if (difference == 0 || data == 0)"},
		{"ecc", "if (difference == 0)", "if (difference == 0 || &data)"},
	} {
		t.Run(c[2], func(t *testing.T) {
			mustFail(t, generate(t, c[0], 0), example(t, c[0], rtl.Icarus, c[1:]...), "mismatch", "")
		})
	}
}

func TestTimingIsWhatOneTransactionTakes(t *testing.T) {
	rtl.ShortenTheLongRound(t)
	small := []string{"kvproc.station_slots=16", "kvproc.max_in_flight=16"}
	for name, c := range map[string]struct {
		block  string
		design rtl.Design
		want   rtl.Timing
	}{
		"a pipeline":     {"hash", example(t, "hash", rtl.Icarus), rtl.Timing{Latency: 5, Interval: 1}},
		"a slow block":   {"tags", example(t, "tags", rtl.Icarus, slowly...), rtl.Timing{Latency: 1, Interval: 3}},
		"a deep queue":   {"tags", behind(t, rtl.Icarus, fifo(12, "!level[12]")), rtl.Timing{Latency: 2, Interval: 1}},
		"two ports":      {"station", example(t, "station", rtl.Icarus), rtl.Timing{Latency: 1, Interval: 1}},
		"a cycle after":  {"station", example(t, "station", rtl.Icarus, inTwoCycles...), rtl.Timing{Latency: 1, Interval: 1, SharedPort: true}},
		"a cycle before": {"station", example(t, "station", rtl.Icarus, afterACycle...), rtl.Timing{Latency: 1, Interval: 1, SharedPort: true}},
	} {
		r := must(rtl.Check(t.Context(), generate(t, c.block, 200, small...), c.design, rtl.Extras{Timing: true}))(t)
		if !r.Pass || *r.Timing != c.want {
			t.Errorf("%s: %v, %+v", name, r.Failure, r.Timing)
		}
	}
}
