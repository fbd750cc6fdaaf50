package rules

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/testkit"
)

// The paper's store has 16 lines for each line of the cache: 4 tag bits and a dirty bit, with one bit left.
func TestWaysAndPoliciesMustFitTheSpareECCBits(t *testing.T) {
	for sets, want := range map[string]string{
		"nicdram.ways=2 nicdram.policy=random":            "",
		"nicdram.policy=frequency nicdram.counter_bits=1": "",
		"nicdram.ways=8 nicdram.tags=chip":                "",
		"nicdram.ways=2 nicdram.size=8GiB":                "",
		"nicdram.ways=2":                                  "5 tag bits (nicdram.ways is 2), 1 for nicdram.policy and a dirty bit, and a line has 6 spare ECC bits; nicdram.size must be at least 8GiB",
		"nicdram.ways=4 nicdram.policy=random":            "6 tag bits (nicdram.ways is 4) and a dirty bit",
		"nicdram.policy=frequency":                        "4 tag bits, 2 for nicdram.policy",
		"nicdram.ways=8":                                  "; nicdram.tags must be chip",
	} {
		if got := metadataFits(testkit.Load(t, "kvdirect "+sets)); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q, want %q", sets, got, want)
		}
	}
}
