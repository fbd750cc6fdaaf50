// Refresh rewrites the measured parts of docs/validation.md, and
// docs/paper-vs-model.svg, from the output of a whole "kvdsim reproduce --json"
// on standard input. Run it from the repository's root.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/report"
)

type tally struct {
	Name, Title string
	Points      int
	Within      int     `json:"within_tolerance"`
	Mean        float64 `json:"mean_abs_error"`
	Max         float64 `json:"max_abs_error"`
	Target      float64
}

type point struct {
	Exhibit, Series     string
	X                   any
	Paper, Model, Error float64
	Pass                *bool
	Cause               string `json:"known_miss"`
}

type claim struct {
	Exhibit, Claim, Found string
	Pass                  bool
	Cause                 string `json:"known_miss"`
}

type results struct {
	Sets     []string
	Summary  map[string]tally
	Exhibits []tally
	Points   []point
	Claims   []claim
}

func main() {
	if err := refresh(os.Stdin, "docs"); err != nil {
		fmt.Fprintln(os.Stderr, "refresh:", err)
		os.Exit(2)
	}
}

func refresh(in io.Reader, dir string) error {
	var r results
	if err := json.NewDecoder(in).Decode(&r); err != nil {
		return fmt.Errorf("standard input must be what kvdsim reproduce --json prints: %w", err)
	}
	chart := r.picture()
	if len(r.Sets) > 0 || len(chart.Groups) == 0 {
		return errors.New("the docs need the papers' own hardware, and all exhibits")
	}
	svg, err := report.SVG(chart)
	if err != nil {
		return err
	}
	name := filepath.Join(dir, "validation.md")
	data, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	page := string(data)
	for part, text := range map[string]string{"means": r.means(), "exhibits": r.exhibits(), "claims": r.claims(), "misses": r.misses()} {
		begin, end := "<!-- "+part+" -->\n", "<!-- end of "+part+" -->"
		before, rest, _ := strings.Cut(page, begin)
		_, after, ok := strings.Cut(rest, end)
		if !ok {
			return fmt.Errorf("%s lacks the markers of %q", name, part)
		}
		page = before + begin + text + end + after
	}
	return errors.Join(outfile.WriteBytes(name, true, []byte(page)), outfile.WriteBytes(filepath.Join(dir, "paper-vs-model.svg"), true, svg))
}

func row(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func (t tally) cells() []string {
	if t.Points == 0 {
		return []string{"", "", ""}
	}
	return []string{fmt.Sprintf("%d of %d", t.Within, t.Points), percent(t.Mean), percent(t.Max)}
}

func (r results) means() string {
	table := row("Points", "Within tolerance", "Mean error", "Largest", "Target for the mean") + "|---|--:|--:|--:|--:|\n"
	names := []string{"throughput", "latency", "hash table"}
	for _, name := range slices.Sorted(maps.Keys(r.Summary)) {
		if name != "all" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, name := range append(names, "all") {
		t, target := r.Summary[name], ""
		if t.Target > 0 {
			target = percent(t.Target)
		}
		table += row(slices.Concat([]string{name}, t.cells(), []string{target})...)
	}
	return table
}

func (r results) exhibits() string {
	table := row("Exhibit", "Shows", "Within tolerance", "Mean error", "Largest", "Claims that hold") + "|---|---|--:|--:|--:|--:|\n"
	for _, e := range r.Exhibits {
		var hold, all int
		for _, c := range r.Claims {
			if c.Exhibit == e.Name {
				all++
				if c.Pass {
					hold++
				}
			}
		}
		claims := ""
		if all > 0 {
			claims = fmt.Sprintf("%d of %d", hold, all)
		}
		if e.Points+all > 0 {
			table += row(slices.Concat([]string{"`" + e.Name + "`", e.Title}, e.cells(), []string{claims})...)
		}
	}
	return table
}

func (r results) claims() string {
	table := row("Claim", "The model finds", "Holds") + "|---|---|---|\n"
	for _, c := range r.Claims {
		if c.Exhibit == "text" {
			table += row(c.Claim, c.Found, map[bool]string{true: "yes", false: "no"}[c.Pass])
		}
	}
	return table
}

// misses lists each cause once, after the points that it explains.
func (r results) misses() string {
	type key struct{ exhibit, cause string }
	var order []key
	what := map[key][]string{}
	add := func(k key, text string) {
		if k.cause == "" {
			k.cause = "The cause is not known."
		}
		if what[k] == nil {
			order = append(order, k)
		}
		what[k] = append(what[k], text)
	}
	for _, p := range r.Points {
		if p.Pass != nil && !*p.Pass {
			at := ""
			if p.X != nil {
				at = fmt.Sprint(" at ", p.X)
			}
			add(key{p.Exhibit, p.Cause}, fmt.Sprintf("%s%s (%+.1f%%)", p.Series, at, 100*p.Error))
		}
	}
	for _, c := range r.Claims {
		if !c.Pass {
			add(key{c.Exhibit, c.Cause}, fmt.Sprintf("%q (found: %s)", c.Claim, c.Found))
		}
	}
	var list strings.Builder
	for _, k := range order {
		fmt.Fprintf(&list, "- **`%s`**: %s. %s\n", k.exhibit, strings.Join(what[k], ", "), k.cause)
	}
	return list.String()
}

// picture draws Fig 16, the paper's main result.
func (r results) picture() report.Bars {
	chart := report.Bars{Title: "YCSB throughput (KV-Direct, Fig 16)", Y: report.Axis{Label: "Mops"}}
	paper, model := report.BarSeries{Name: "paper", Reference: true}, report.BarSeries{Name: "kvdsim"}
	names := map[string]string{"fig16a": "uniform", "fig16b": "long-tail", "get": "GET", "put100": "PUT"}
	for _, p := range r.Points {
		if keys := names[p.Exhibit]; keys != "" {
			chart.Groups = append(chart.Groups, fmt.Sprintf("%s %s %v B", keys, names[p.Series], p.X))
			paper.Values, model.Values = append(paper.Values, p.Paper), append(model.Values, p.Model)
		}
	}
	chart.Series = []report.BarSeries{paper, model}
	return chart
}
