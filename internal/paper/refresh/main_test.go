package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

const validation = "../../../docs/validation.md"

func TestOnlyTheMarkedPartsAreRewritten(t *testing.T) {
	const results = `{"summary": {"throughput": {"points": 2, "within_tolerance": 1, "mean_abs_error": 0.125, "max_abs_error": 0.25, "target": 0.06}},
		"points": [{"exhibit": "fig16a", "series": "get", "x": 5,
			"paper": 100, "model": 125, "error": 0.25, "pass": false, "known_miss": "Because."}]}`
	before, err := os.ReadFile(validation)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	name := filepath.Join(dir, "validation.md")
	if err := os.WriteFile(name, before, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, bad := range []string{"", "{}", strings.Replace(results, "{", `{"sets": ["pcie.gen=5"], `, 1)} {
		if refresh(strings.NewReader(bad), dir) == nil {
			t.Errorf("it took %q", bad)
		}
	}
	if err := refresh(strings.NewReader(results), dir); err != nil {
		t.Fatal(err)
	}
	after, _ := os.ReadFile(name)
	_, tail, _ := strings.Cut(string(before), "<!-- end of misses -->")
	for _, want := range []string{
		"| throughput | 1 of 2 | 12.5% | 25.0% | 6.0% |\n",
		"<!-- misses -->\n- **`fig16a`**: get at 5 (+25.0%). Because.\n<!-- end of misses -->" + tail,
	} {
		if !strings.Contains(string(after), want) {
			t.Errorf("the page lacks %.200q", want)
		}
	}
}

// The table of fitted parameters is written by hand, so it is checked against the defaults.
func TestTheDocsGiveEachFittedParameterItsDefault(t *testing.T) {
	page, err := os.ReadFile(validation)
	if err != nil {
		t.Fatal(err)
	}
	c, err := experiment.Of(configs.Load(""))
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "## Fitted parameters")
	section, _, _ = strings.Cut(section, "\n## ")
	listed := 0
	for line := range strings.Lines(section) {
		if cells := strings.Split(line, " | "); strings.HasPrefix(line, "| `") {
			listed++
			key, documented := strings.Trim(cells[0], "|` "), c.Clone()
			if err := documented.Set(key, cells[1], "docs"); err != nil || documented.TOML() != c.TOML() {
				t.Errorf("the docs give %s as %s, which is not its default (%v)", key, cells[1], err)
			}
		}
	}
	if listed == 0 || listed > 12 {
		t.Errorf("%d fitted parameters; the limit is a dozen", listed)
	}
}
