package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits"
)

const root = "../../.."

// fig16 returns a run of half of that figure: eight points with the given error, of which the first is a miss.
func fig16(name, evidence, off string) string {
	point := `{"exhibit": "` + name + `", "series": "get", "x": 5, "class": "throughput", "paper": 100, "model": 125, "evidence": "` + evidence +
		`", "memory_bound": true, "command": "kvdsim run kvdirect --set pcie.links=1 --json", "error": ` + off
	return `{"exhibits": [{"name": "` + name + `", "departures": ["One link."]}], "points": [` + point + `, "pass": false, "known_miss": "Because."}` +
		strings.Repeat(","+point+`, "pass": true}`, 7) + "]}"
}

func TestTheMarkedPartsAreRewrittenFromSeveralRuns(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	read := func(dir, name string) string {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	for _, name := range []string{"README.md", "docs/validation.md", "docs/exhibits.md"} {
		write(name, read(root, name))
	}
	a := fig16("fig16a", "predicted", "0.25")
	for _, bad := range []string{"", "{}", strings.Replace(a, "{", `{"sets": ["pcie.gen=5"], `, 1), strings.Replace(a, `"exhibit": "fig16a"`, `"exhibit": ""`, 1)} {
		if refresh(dir, []string{write("bad.json", bad)}, true) == nil {
			t.Errorf("it took %.80q", bad)
		}
	}
	runs := []string{write("old.json", fig16("fig16a", "predicted", "0.5")), write("b.json", fig16("fig16b", "fitted", "-0.05")), write("a.json", a)}
	if err := refresh(dir, runs, false); err == nil || !strings.Contains(err.Error(), "fig3a") {
		t.Errorf("with most exhibits missing: %v", err)
	}
	if err := refresh(dir, runs, true); err != nil {
		t.Fatal(err)
	}
	_, tail, _ := strings.Cut(read(root, "docs/validation.md"), "<!-- end of misses -->")
	for _, want := range [][2]string{
		{"README.md", "| KV-Direct | 7 of 8 | 25.0% | 25.0% |\n\n"},
		{"README.md", "the mean error in throughput is 15.0%"},
		{"docs/validation.md", "| throughput | 8: 25.0% | 8: 5.0% |"},
		{"docs/validation.md", "- **`fig16b`**: get at 5 (-5.0%). Because.\n<!-- end of misses -->" + tail},
		{"docs/exhibits.md", "- Runs: `preset` kvdirect; `pcie.links` 1.\n- Departs: One link.\n"},
	} {
		if !strings.Contains(read(dir, want[0]), want[1]) {
			t.Errorf("%s lacks %.200q", want[0], want[1])
		}
	}
}

// The table of fitted parameters is written by hand, so it is checked against the defaults.
func TestTheDocsGiveEachFittedParameterItsDefault(t *testing.T) {
	page, err := os.ReadFile(root + "/docs/validation.md")
	if err != nil {
		t.Fatal(err)
	}
	c, err := experiment.Of(configs.Load(""))
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "## Fitted parameters")
	section, _, _ = strings.Cut(section, "\n## ")
	listed := map[string]bool{}
	for line := range strings.Lines(section) {
		if cells := strings.Split(line, " | "); strings.HasPrefix(line, "| `") {
			key, documented := strings.Trim(cells[0], "|` "), c.Clone()
			listed[key] = true
			if err := documented.Set(key, cells[1], "docs"); err != nil || documented.TOML() != c.TOML() {
				t.Errorf("the docs give %s as %s, which is not its default (%v)", key, cells[1], err)
			}
		}
	}
	files, _ := filepath.Glob(root + "/configs/defaults/*.toml")
	for _, file := range files {
		text, _ := os.ReadFile(file)
		table := ""
		for line := range strings.Lines(string(text)) {
			if strings.HasPrefix(line, "[") {
				table = strings.Trim(line, "[]\n")
			}
			key, _, _ := strings.Cut(line, " = ")
			if strings.Contains(line, " # fitted") && !strings.HasPrefix(table, "rack") && !listed[table+"."+key] {
				t.Errorf("the docs don't list %s.%s as fitted", table, key)
			}
		}
	}
}

func TestTheHeadlinesNeedOnlyTheDocumentedGroupsAndShowEveryClass(t *testing.T) {
	catalog, err := exhibits.All()
	if err != nil {
		t.Fatal(err)
	}
	shown := map[paper.Class]bool{}
	for _, s := range sources {
		for _, class := range s.classes {
			shown[class] = true
		}
	}
	_, needed := merge(catalog, nil)
	documented := func(group string) bool {
		return slices.Contains([]string{"kvdirect", "pcie-bench", "peers", "racks"}, group)
	}
	for _, e := range catalog {
		if slices.Contains(needed, e.Name) && !slices.ContainsFunc(e.Groups, documented) {
			t.Errorf("%s is needed, and the docs' commands don't run it", e.Name)
		}
		if len(e.Published) > 0 && e.Class != "" && !shown[e.Class] {
			t.Errorf("%s is of class %q, which has no source", e.Name, e.Class)
		}
	}
}
