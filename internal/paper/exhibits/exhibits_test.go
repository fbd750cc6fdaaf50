package exhibits

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/paper/pages"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func catalog(t *testing.T) paper.Catalog {
	t.Helper()
	all, err := All()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func named(t *testing.T, name string) *paper.Exhibit {
	t.Helper()
	for _, e := range catalog(t) {
		if e.Name == name {
			return e
		}
	}
	t.Fatalf("there is no exhibit %s", name)
	return nil
}

func mustReproduce(t *testing.T, opts paper.Options) *paper.Results {
	t.Helper()
	r, err := catalog(t).Reproduce(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestEveryExhibitIsWellFormed(t *testing.T) {
	seen := map[string]bool{}
	for _, e := range catalog(t) {
		o, err := e.LayOut()
		if err != nil || seen[e.Name] || e.Title == "" || len(e.Groups) == 0 {
			t.Fatalf("%s: %v, or it is there twice, or lacks a title or a group", e.Name, err)
		}
		seen[e.Name] = true
		selectors := slices.Clone(e.Quick)
		for _, miss := range e.Misses {
			selectors = append(selectors, miss.Points...)
		}
		for _, s := range selectors {
			if !slices.ContainsFunc(o.Points, func(p *paper.Point) bool { return p.Kind == paper.Compared && paper.Picks([]string{s}, p) }) {
				t.Errorf("%s: %q names no compared point", e.Name, s)
			}
		}
		for _, label := range e.Evidence {
			if !slices.Contains(paper.Evidences, label.Is) || label.Is != paper.Prediction && label.Why == "" {
				t.Errorf("%s: the label of %q lacks its evidence or its reason", e.Name, label.Points)
			}
			for _, s := range label.Points {
				if !slices.ContainsFunc(o.Points, paper.Label{Points: []string{s}, YName: label.YName}.Picks) {
					t.Errorf("%s: the label %q names no point", e.Name, s)
				}
			}
		}
		for _, p := range o.Points {
			run, ok := p.Run()
			if !ok {
				continue
			}
			c, err := experiment.Of(configs.Load(run.Preset, run.Sets...))
			if err == nil {
				err = runner.Check(c)
			}
			if err != nil {
				t.Errorf("%s %s: %v", e.Name, p.Label(), err)
			}
		}
	}
}

func TestPublishedValuesAreThoseOfTheReference(t *testing.T) {
	data, err := os.ReadFile("../../../../shared/reference/kvdirect.csv")
	if err != nil {
		t.Skip("no reference beside the repository")
	}
	reference, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string][]paper.Point{}
	for _, e := range catalog(t) {
		rows[e.Name] = e.Published
	}
	for _, row := range reference[1:] {
		same := func(p paper.Point) bool {
			return p.Series == row[1] && p.X == row[3] && p.YName == row[4] && p.Paper == paper.Number(row[5]) &&
				(p.Kind == paper.Quoted || !strings.Contains(row[8], "quoted"))
		}
		if rows[row[0]] != nil && !slices.ContainsFunc(rows[row[0]], same) {
			t.Errorf("we lack %v", row[:6])
		}
	}
}

func TestAnInterruptEndsEverything(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := catalog(t).Reproduce(ctx,
		paper.Options{Names: []string{"fig3", "fig16"}, Jobs: 1, Section: pages.Section, Progress: func(int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) || r.Runs > 1 {
		t.Errorf("error %v after %d runs", err, r.Runs)
	}
}

func TestResultsDoNotDependOnTheNumberOfWorkers(t *testing.T) {
	var outputs [2][]byte
	for i, jobs := range []int{1, 4} {
		r := mustReproduce(t,
			paper.Options{Names: []string{"fig16b"}, Sets: []string{"sim.ops=2000", "sim.scale=65536", "nicdram.dispatch_ratio=0.5"}, Jobs: jobs})
		outputs[i], _ = json.Marshal(pages.JSON(r))
	}
	if len(outputs[0]) == 0 || !bytes.Equal(outputs[0], outputs[1]) {
		t.Errorf("one worker gives\n%s\nand four\n%s", outputs[0], outputs[1])
	}
}
