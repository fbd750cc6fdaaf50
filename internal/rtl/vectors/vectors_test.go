package vectors

import (
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

func generate(t *testing.T, block string, count int, sets ...string) *Set {
	t.Helper()
	c, err := experiment.Of(configs.Load("", sets...))
	if err != nil {
		t.Fatal(err)
	}
	set, err := Generate(block, c, count)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func equal(a, b []*big.Int) bool {
	return slices.EqualFunc(a, b, func(x, y *big.Int) bool { return x.Cmp(y) == 0 })
}

func TestTheDefaultVectorsCoverEveryCorner(t *testing.T) {
	for _, block := range Blocks() {
		if set := generate(t, block, DefaultCount); len(set.Coverage) < 4 || set.Missed() != nil {
			t.Errorf("%s has %d corners, and misses %q", block, len(set.Coverage), set.Missed())
		}
	}
}

func TestACornerThatTheVectorsLackIsReported(t *testing.T) {
	if missed := generate(t, "dispatcher", 100, "nicdram.dispatch_ratio=1").Missed(); !slices.Contains(missed, "a line that is not cacheable") {
		t.Errorf("a plain cache misses only %q", missed)
	}
	if missed := generate(t, "station", 100, "kvproc.max_in_flight=1").Missed(); !slices.Contains(missed, "a forward past another key") {
		t.Errorf("a station of one entry misses only %q", missed)
	}
}

func TestTheSeedAloneDecidesTheVectors(t *testing.T) {
	for _, block := range Blocks() {
		first := generate(t, block, 50).Stimulus
		if !equal(first, generate(t, block, 50).Stimulus) || equal(first, generate(t, block, 50, "seed=2").Stimulus) {
			t.Errorf("%s does not follow its seed", block)
		}
	}
}

func TestExtremeConfigsGiveSetsThatReadBack(t *testing.T) {
	for _, sets := range []string{
		"pcie.tags=1 kvproc.slab_stack=2 kvproc.slab_batch=1 kvproc.station_slots=1 kvproc.max_in_flight=1 host.memory=1MiB nicdram.size=0",
		"pcie.tags=1024 kvproc.slab_stack=1048576 kvproc.station_slots=1048576 kvproc.max_in_flight=65536 nicdram.size=64B " +
			"workload.kv_size=300B workload.key_size=255B server.nics=7",
	} {
		for _, block := range Blocks() {
			set, dir := generate(t, block, 200, strings.Fields(sets)...), t.TempDir()
			if err := set.Write(dir, block, false); err != nil {
				t.Fatal(err)
			}
			if back, err := Read(t.Context(), dir); err != nil || !equal(back.Stimulus, set.Stimulus) || !equal(back.Expected, set.Expected) {
				t.Errorf("%s with %s: %v", block, sets, err)
			}
		}
	}
}

func TestPackPutsTheFirstFieldAndTheFirstByteLowest(t *testing.T) {
	l := layout(field("a", 4, ""), field("b", 1, ""), field("c", 3, ""), field("d", 24, ""))
	if got := l.Pack(Values{"a": 0xc, "b": true, "d": []byte{1, 2}}); got.Uint64() != 0x0002011c {
		t.Errorf("got %#x", got)
	}
}

func TestADamagedSetIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct{ file, old, new, message string }{
		{ManifestFile, `"format": 1`, `"format": 2`, "manifest.json: has format 2, and this kvdsim reads up to 1"},
		{ManifestFile, `"format": 1`, `"schema": 1`, "has no format"},
		{ManifestFile, `"in_tag"`, `"a(b), .c"`, `port "a(b), .c": needs a Verilog name`},
		{ManifestFile, `"TAGS"`, `"TAGS;"`, `parameter "TAGS;"`},
		{ManifestFile, `"lsb": 1`, `"lsb": 2`, "lsb 1"},
		{ManifestFile, `"transactions": `, `"transactions": 9`, "stimulus.hex: has 69 transactions, and the manifest says 969"},
		{ManifestFile, `"format": 1`, `"format": 1, "reset_spans": [{"first": 9, "end": 70}]`, "reset_spans: 9 to 70 is no part of the 69 transactions"},
		{stimulusFile, "\n", "\nxx\n", "stimulus.hex:2: is not one hexadecimal number of at most 5 bits"},
		{expectedFile, "\n", "\n20\n", "expected.hex:2: is not one hexadecimal number of at most 5 bits"},
		{expectedFile, "\n", "\n0\n", "expected.hex:70: is beyond"},
	} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS("../testdata/format1")); err != nil {
			t.Fatal(err)
		}
		name := filepath.Join(dir, c.file)
		text, _ := os.ReadFile(name)
		if err := os.WriteFile(name, []byte(strings.Replace(string(text), c.old, c.new, 1)), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(t.Context(), dir); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("got %v, want %s", err, c.message)
		}
	}
}

func TestTheDocsHaveEveryPortAndParameter(t *testing.T) {
	docs, err := os.ReadFile("../../../docs/rtl-blocks.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range Blocks() {
		set := generate(t, block, 0)
		var rows []string
		for _, p := range set.Parameters {
			rows = append(rows, fmt.Sprintf("| `%s` | %d | %s |", p.Name, p.Value, p.Doc))
		}
		for _, f := range slices.Concat(set.Inputs, set.Outputs) {
			rows = append(rows, fmt.Sprintf("| `%s` | %d | %s", f.Port, f.Bits, f.Doc))
		}
		for _, row := range rows {
			if !strings.Contains(string(docs), row) {
				t.Errorf("docs/rtl-blocks.md lacks, for %s: %s", block, row)
			}
		}
	}
}
