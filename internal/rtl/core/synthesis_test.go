package core

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl/rtltest"
	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
	"github.com/kvdsim/kvdsim/internal/rtl/synth"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
)

var update = flag.Bool("update", false, "note the blocks that pass in "+passedFile)

// passedFile names each block with the fingerprint of the sources with which it last passed.
const passedFile = "testdata/synthesised.txt"

// blocks are the modules under kv_core.
var blocks = []string{
	"kv_allocator", "kv_cache", "kv_decoder", "kv_dispatcher", "kv_dma_arbiter", "kv_hasher", "kv_packer", Station, "kv_table",
}

// fingerprint sums the tokens of a module, and of all the modules and headers that it uses.
func fingerprint(sources []tool.Source, module string) string {
	sum := sha256.New()
	files := []string{module + ".v"}
	for i := 0; i < len(files); i++ {
		at := slices.IndexFunc(sources, func(s tool.Source) bool { return s.Name == files[i] })
		for _, token := range verilog.Tokens(string(sources[at].Text)) {
			fmt.Fprintln(sum, token.Text)
			name := strings.Trim(token.Text, `"`)
			if path.Ext(name) != ".vh" {
				name += ".v"
			}
			if !slices.Contains(files, name) && slices.ContainsFunc(sources, func(s tool.Source) bool { return s.Name == name }) {
				files = append(files, name)
			}
		}
	}
	return fmt.Sprintf("%.8x", sum.Sum(nil))
}

// Synthesis takes minutes, so a block is synthesised only if its Verilog has changed since it last passed.
func TestEveryBlockIsShallowAndKeepsItsTablesInRAM(t *testing.T) {
	sources, err := Sources(load(t, ""))
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(passedFile)
	if err != nil {
		t.Fatal(err)
	}
	passed := map[string]string{}
	for line := range strings.Lines(string(text)) {
		block, sum, _ := strings.Cut(strings.TrimSpace(line), " ")
		passed[block] = sum
	}
	for _, block := range blocks {
		t.Run(block, func(t *testing.T) {
			sum := fingerprint(sources, block)
			if passed[block] == sum {
				return
			}
			t.Logf("its sources are now %s; once it passes, go test -run %s -update notes that", sum, t.Name())
			if faults := faultsOf(t, sources, block); len(faults) > 0 {
				t.Fatal(strings.Join(faults, "\n"))
			}
			passed[block] = sum
		})
	}
	if *update {
		text = nil
		for _, block := range slices.Sorted(maps.Keys(passed)) {
			text = fmt.Appendln(text, block, passed[block])
		}
		if err := os.WriteFile(passedFile, text, 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

// faultsOf synthesises a block, and returns the bounds that it breaks.
func faultsOf(t *testing.T, sources []tool.Source, block string) (faults []string) {
	rtltest.NeedYosys(t)
	r, err := synth.Run(t.Context(), synth.Design{Project: tool.Project{Sources: sources}, Top: block, Timeout: time.Hour})
	if err != nil || r.Failure != nil {
		t.Fatal(err, r)
	}
	t.Logf("%+v", r.Usage)
	return faultsIn(r)
}

func faultsIn(r *synth.Report) (faults []string) {
	note := func(broken bool, format string, args ...any) {
		if broken {
			faults = append(faults, fmt.Sprintf(format, args...))
		}
	}
	note(r.LogicLevels > 10, "%d logic levels through %v", r.LogicLevels, r.LongestPath)
	note(r.MemoryPorts > 2, "%d ports on a memory", r.MemoryPorts)
	if r.Module == Station {
		note(r.FlipFlops >= 10_000, "%d flip-flops", r.FlipFlops)
		for _, m := range r.Memories {
			note(m.Words >= 256 && m.Became != synth.BlockRAM, "the table %s is no block RAM, but %s", m.Name, m.Became)
		}
	}
	return append(faults, r.Warnings...)
}

// This takes the way of a changed block, which the test above takes only after a change.
func TestAStationThatLosesABoundFails(t *testing.T) {
	const station = `module kv_station(input clk, input [7:0] a, b, output [7:0] word, output reg [7:0] sum);
	  reg [7:0] words[0:255];
	  assign word = words[b];
	  integer i;
	  always @(posedge clk) begin
	    words[a] <= b;
	    sum = a;
	    for (i = 0; i < 11; i = i + 1) sum = sum + b ^ {sum[0], sum[7:1]};
	  end
	endmodule`
	faults := strings.Join(faultsOf(t, []tool.Source{{Name: Station + ".v", Text: []byte(station)}}, Station), "\n")
	if !strings.Contains(faults, "logic levels") || !strings.Contains(faults, "the table words is no block RAM") {
		t.Errorf("the faults are: %s", faults)
	}
	// So many flip-flops would take yosys a minute.
	if faults := faultsIn(&synth.Report{Module: Station, Usage: &synth.Usage{FlipFlops: 10_000}}); len(faults) != 1 {
		t.Errorf("the faults are %q", faults)
	}
}

func TestEveryModuleUnderTheTopIsAmongTheBlocks(t *testing.T) {
	top, err := fs.ReadFile(shipped.Core, Top+".v")
	if err != nil {
		t.Fatal(err)
	}
	under := slices.DeleteFunc(words(top), func(word string) bool { return !strings.HasPrefix(word, "kv_") || word == Top })
	if slices.Sort(under); !slices.Equal(under, blocks) {
		t.Errorf("%s has %v", Top, under)
	}
}

func TestAFingerprintFollowsCodeAndNotComments(t *testing.T) {
	sum := func(inner, header string) string {
		return fingerprint([]tool.Source{
			{Name: "outer.v", Text: []byte("module outer; inner i(); endmodule")},
			{Name: "inner.v", Text: []byte("`include \"sizes.vh\"\n" + inner)},
			{Name: "sizes.vh", Text: []byte(header)},
		}, "outer")
	}
	if first := sum("a", "`define N 1"); sum("a // b", "`define N 1") != first || sum("b", "`define N 1") == first || sum("a", "`define N 2") == first {
		t.Error("a comment changes it, or a module or header below the top does not")
	}
}
