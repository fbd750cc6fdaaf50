package paper

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/report/browsertest"
)

func mustReproduce(t *testing.T, opts Options) *Results {
	t.Helper()
	r, err := Reproduce(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestNamesSelectAsUsersExpect(t *testing.T) {
	for names, want := range map[string]string{
		"fig16": "fig16a fig16b", "Figure 3": "fig3a fig3b", "FIG.17b": "fig17b", "table5,fig14,fig14": "fig14 table5", "fig1": "", "fig2": "", "": "", "-": "",
	} {
		chosen, err := choose(strings.Split(names, ","))
		var got []string
		for _, c := range chosen {
			got = append(got, c.Name)
		}
		if strings.Join(got, " ") != want || (err != nil) != (want == "") {
			t.Errorf("%q selects %q (%v), want %q", names, got, err, want)
		}
	}
}

func TestEveryExhibitIsWellFormed(t *testing.T) {
	rows, err := published()
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for _, e := range Exhibits() {
		o, err := choice{e, true}.layOut()
		if err != nil || seen[e.Name] || e.Title == "" || len(e.Groups) == 0 {
			t.Fatalf("%s: %v, or it is there twice, or lacks a title or a group", e.Name, err)
		}
		seen[e.Name] = true
		selectors := slices.Clone(e.Quick)
		for _, miss := range e.Misses {
			selectors = append(selectors, miss.Points...)
		}
		for _, s := range selectors {
			if !slices.ContainsFunc(o.Points, func(p *Point) bool { return p.Kind == Compared && picks([]string{s}, p) }) {
				t.Errorf("%s: %q names no compared point", e.Name, s)
			}
		}
		l := &Lab{session: &session{}, outcome: o}
		for _, p := range o.Points {
			if p.curve != nil && p.curve.Derive == nil {
				if err := attempt(func() { l.Must(bench.Check(l.Config(p.curve.Run.at(p.X)))) }); err != nil {
					t.Errorf("%s %s: %v", e.Name, p.Label(), err)
				}
			}
		}
	}
	for name := range rows {
		if !seen[name] {
			t.Errorf("%s has published rows and no exhibit", name)
		}
	}
}

func TestPublishedValuesAreThoseOfTheReference(t *testing.T) {
	data, err := os.ReadFile("../../../shared/reference/kvdirect.csv")
	if err != nil {
		t.Skip("no reference beside the repository")
	}
	reference, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	rows, err2 := published()
	if err := errors.Join(err, err2); err != nil {
		t.Fatal(err)
	}
	for _, row := range reference[1:] {
		same := func(p Point) bool {
			return p.Series == row[1] && p.X == row[3] && p.YName == row[4] && p.Paper == number(row[5]) && (p.Kind == Quoted || !strings.Contains(row[8], "quoted"))
		}
		if rows[row[0]] != nil && !slices.ContainsFunc(rows[row[0]], same) {
			t.Errorf("we lack %v", row[:6])
		}
	}
}

// madeUp is Fig 3a's rows with the model's values made by hand: exact, but for the errors given.
func madeUp(errs map[string]float64) *Exhibit {
	rows, _ := published()
	e := &Exhibit{Name: "fig3a", Class: Throughput}
	for _, p := range rows[e.Name] {
		e.Curves = append(e.Curves, Curve{Series: p.Series, Only: []string{p.X}, Derive: func(*Lab, string) float64 { return p.Paper * (1 + errs[p.Label()]) }})
	}
	return e
}

func TestOnlyAMissWithNoKnownCauseFails(t *testing.T) {
	holds := func(ok bool) func(*Lab) (bool, string) { return func(*Lab) (bool, string) { return ok, "" } }
	known := []Miss{{Points: []string{"write@64"}, Within: 0.2, Cause: "because"}}
	for name, c := range map[string]struct {
		off    float64 // of write@64, whose tolerance is 3%
		misses []Miss
		claims []Claim
		sets   []string
		within int
		fails  bool
	}{
		"within":               {off: -0.029, within: 10},
		"outside":              {off: -0.031, within: 9, fails: true},
		"known":                {off: 0.1, misses: known, within: 9},
		"worse than known":     {off: 0.3, misses: known, within: 9, fails: true},
		"no value":             {off: math.NaN(), misses: known, within: 9, fails: true},
		"another is known":     {off: 0.1, misses: []Miss{{Points: []string{"read"}, Cause: "because"}}, within: 9, fails: true},
		"claim holds":          {claims: []Claim{{Check: holds(true)}}, within: 10},
		"claim fails":          {claims: []Claim{{Check: holds(false)}}, within: 10, fails: true},
		"claim is known":       {claims: []Claim{{Check: holds(false), Miss: "because"}}, within: 10},
		"with --set, no check": {off: 0.5, claims: []Claim{{Check: holds(false)}}, sets: []string{"pcie.gen=5"}},
	} {
		e := madeUp(map[string]float64{"write@64": c.off})
		e.Misses, e.Claims = c.misses, c.claims
		r, err := reproduce(t.Context(), []choice{{e, true}}, Options{Sets: c.sets})
		if err != nil {
			t.Fatal(err)
		}
		_, failed := errors.AsType[*hw.CheckError](r.Check())
		total := r.Total()
		if failed != c.fails || total.Within != c.within || total.Points != 10 || math.Abs(total.MeanError-math.Abs(c.off)/10) > 1e-9 {
			t.Errorf("%s: check %v, %+v", name, r.Check(), total)
		}
	}
}

func TestEqualWorkIsDoneOnce(t *testing.T) {
	var computed atomic.Int32
	ask := func(sets ...string) Claim {
		return Claim{Check: func(l *Lab) (bool, string) {
			l.Run(on("dma", "sim.ops=1000").With(sets...))
			return Compute(l, "key", func() (int32, error) { return computed.Add(1), nil }) == 1, ""
		}}
	}
	a := &Exhibit{Name: "a", Claims: []Claim{ask(), ask("dma.size=64"), ask("dma.op=write")}}
	b := &Exhibit{Name: "b", Claims: []Claim{ask("pcie.tags=64"), ask("dma.op=write")}}
	r, err := reproduce(t.Context(), []choice{{a, true}, {b, true}}, Options{})
	if err != nil || r.Check() != nil || r.Runs != 2 {
		t.Errorf("%d runs, want 2; %v, %v", r.Runs, err, r.Check())
	}
}

func TestAWorkerFinishesOneStoreBeforeTheNext(t *testing.T) {
	p, order := newPool(nil), ""
	for i, store := range "abacbca" {
		p.submit(string(rune(i)), &job{store: string(store), work: func(*bench.StoreCache) (any, error) { order += string(store); return nil, nil }})
	}
	p.start(t.Context(), 1)
	if p.close(); order != "aaabbcc" {
		t.Errorf("the stores came as %s", order)
	}
}

func TestAnInterruptEndsEverything(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := Reproduce(ctx, Options{Names: []string{"fig3", "fig16"}, Jobs: 1, Page: true, Progress: func(string, int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) || r.Runs > 1 {
		t.Errorf("error %v after %d runs", err, r.Runs)
	}
}

func TestResultsDoNotDependOnTheNumberOfWorkers(t *testing.T) {
	var outputs [2][]byte
	for i, jobs := range []int{1, 4} {
		r := mustReproduce(t, Options{Names: []string{"fig16b"}, Sets: []string{"sim.ops=2000", "sim.scale=65536", "nicdram.dispatch_ratio=0.5"}, Jobs: jobs})
		outputs[i], _ = json.Marshal(r.JSON())
	}
	if len(outputs[0]) == 0 || !bytes.Equal(outputs[0], outputs[1]) {
		t.Errorf("one worker gives\n%s\nand four\n%s", outputs[0], outputs[1])
	}
}

func TestTheReportWorksInABrowser(t *testing.T) {
	r := mustReproduce(t, Options{Names: []string{"fig3a", "fig12"}, Page: true})
	var page bytes.Buffer
	if err := r.Page().Write(&page); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Titles, First []string
		Charts        []int
		Overflows     bool
		Broken        int
	}
	browsertest.Eval(t, page.Bytes(), `
		const all = (s, root = document) => [...root.querySelectorAll(s)], sections = all("section");
		all("th button", sections[1]).find(b => b.textContent == "paper").click();
		return {
			titles: sections.map(s => s.querySelector("h2").textContent),
			charts: sections.map(s => all("svg", s).filter(c => c.clientHeight > 100).length),
			first: all("tbody tr:first-child td", sections[1]).map(c => c.textContent),
			overflows: document.documentElement.scrollWidth > innerWidth,
			broken: all("nav a").filter(a => !document.querySelector(a.hash)).length,
		};`, &got)
	if len(got.Titles) != 3 || !strings.HasSuffix(got.Titles[1], "pass") || !strings.HasSuffix(got.Titles[2], "quoted") ||
		!slices.Equal(got.Charts, []int{1, 1, 1}) || got.Overflows || got.Broken > 0 {
		t.Errorf("the page has %+v", got)
	}
	// The least published value is that of 2 KiB writes.
	for _, want := range []string{"write", "3.13", "pcie.dma", "kvdsim run dma --set dma.size=2048B --set sim.ops=100000 --set dma.op=write --json"} {
		if !slices.Contains(got.First, want) {
			t.Errorf("sorted by the paper's value, the first row %q lacks %q", got.First, want)
		}
	}
}
