package rtl_test

import (
	"cmp"
	"errors"
	"flag"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/mutant"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

var (
	mutantsEach = flag.Int("mutants", 50, "how many mutants of each example to check")
	equivalents = flag.Bool("equivalents", false, "also check that the mutants which are listed as equivalent pass")
)

// equivalent returns the mutants of an example that can't change what it does at the default config. The list
// gives the reason for each. It rests on the specification alone, so a gap in the vectors can't hide a mutant.
func equivalent(t *testing.T, block string) []string {
	text := must(os.ReadFile(filepath.Join("testdata", "equivalent", block+".txt")))(t)
	var names []string
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "#") {
			names = append(names, line)
		}
	}
	return names
}

// sample returns the mutants whose names have the lowest hashes, in their old order.
func sample(mutants []mutant.Mutant, n int) []mutant.Mutant {
	hash := func(m mutant.Mutant) uint32 { return crc32.ChecksumIEEE([]byte(m.Name)) }
	byHash := slices.SortedFunc(slices.Values(mutants), func(a, b mutant.Mutant) int { return cmp.Compare(hash(a), hash(b)) })
	highest := hash(byHash[min(n, len(byHash))-1])
	return slices.DeleteFunc(slices.Clone(mutants), func(m mutant.Mutant) bool { return hash(m) > highest })
}

func TestTheCheckFinds95PercentOfEachBlocksMutants(t *testing.T) {
	for _, block := range vectors.Blocks() {
		t.Run(block, func(t *testing.T) {
			mutants, harmless := mutant.All(string(must(os.ReadFile(examplePath(block)))(t))), equivalent(t, block)
			for _, name := range harmless {
				if !slices.ContainsFunc(mutants, func(m mutant.Mutant) bool { return m.Name == name }) {
					t.Fatalf("there is no mutant %s; the list of equivalent ones is out of date", name)
				}
			}
			check := rtl.Checker(t, generate(t, block, vectors.DefaultCount), example(t, block, rtl.Icarus))
			var found, missed, leftOut int
			for _, m := range sample(mutants, *mutantsEach) {
				isHarmless := slices.Contains(harmless, m.Name)
				if isHarmless && !*equivalents {
					leftOut++
					continue
				}
				err := check(m.Source)
				switch f, failed := errors.AsType[*rtl.Failure](err); {
				case err != nil && !failed:
					t.Fatal(err)
				case isHarmless && failed:
					t.Errorf("%s is listed as equivalent, but: %v", m.Name, err)
				case isHarmless:
					leftOut++
				case !failed:
					missed++
					t.Logf("missed %s", m.Name)
				case f.Kind != "compile": // one that is no Verilog does not count
					found++
				}
			}
			t.Logf("found %d of %d, beside %d equivalent ones; the example has %d", found, found+missed, leftOut, len(mutants))
			if found == 0 || 100*found < 95*(found+missed) {
				t.Errorf("found only %d of %d", found, found+missed)
			}
		})
	}
}
