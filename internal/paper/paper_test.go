package paper

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/prefill"
)

// madeUp has ten points whose model values are made up too: exact, but for the errors given.
func madeUp(errs map[string]float64) *Exhibit {
	e := &Exhibit{Name: "made-up", Class: Throughput}
	for _, series := range []string{"read", "write"} {
		for _, x := range []string{"32", "64", "128", "256", "512"} {
			e.Published = append(e.Published, Point{Series: series, X: x, Kind: Compared, Paper: 100, Tolerance: 0.03})
		}
	}
	for _, p := range e.Published {
		e.Curves = append(e.Curves,
			Curve{Series: p.Series, Only: []string{p.X}, Derive: func(*Lab, string) float64 { return p.Paper * (1 + errs[p.Label()]) }})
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
		"a what-if":            {claims: []Claim{{Check: holds(false), WhatIf: true}}, within: 10},
		"with --set, no check": {off: 0.5, claims: []Claim{{Check: holds(false)}}, sets: []string{"pcie.gen=5"}},
	} {
		e := madeUp(map[string]float64{"write@64": c.off})
		e.Misses, e.Claims = c.misses, c.claims
		r, err := Catalog{e}.Reproduce(t.Context(), Options{Sets: c.sets})
		if err != nil {
			t.Fatal(err)
		}
		_, failed := errors.AsType[*errs.CheckError](r.Check())
		total := r.Total()
		if failed != c.fails || total.Within != c.within || total.Points != 10 || math.Abs(total.MeanError-math.Abs(c.off)/10) > 1e-9 {
			t.Errorf("%s: check %v, %+v", name, r.Check(), total)
		}
	}
}

func TestAPointTakesTheFirstLabelThatNamesIt(t *testing.T) {
	e := madeUp(map[string]float64{"read@32": 0.02, "write@64": 0.5})
	e.Evidence = []Label{Mark(Fitted, "because", "write@64"), Mark(Repeat, "because", "write"), {Points: []string{"*"}, YName: "other", Is: Inferred}}
	e.Claims = []Claim{{Check: func(*Lab) (bool, string) { return true, "" }, WhatIf: true}}
	r, err := Catalog{e}.Reproduce(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	var got string
	for _, sum := range r.ByEvidence() {
		got += fmt.Sprintf("%s %d %s; ", sum.Name, sum.Points, Percent(sum.MeanError))
	}
	if want := "predicted 5 0.4%; fitted 1 50%; repeat 4 0%; "; got != want || len(r.Findings()) != 0 {
		t.Errorf("got %q and %d counted claims, want %q and none", got, len(r.Findings()), want)
	}
}

func TestEqualWorkIsDoneOnce(t *testing.T) {
	var computed atomic.Int32
	ask := func(sets ...string) Claim {
		return Claim{Check: func(l *Lab) (bool, string) {
			l.Run(On("dma", "sim.ops=1000").With(sets...))
			return Compute(l, "key", func() (int32, error) { l.Count(10); return computed.Add(1), nil }) == 1, ""
		}}
	}
	a := &Exhibit{Name: "a", Claims: []Claim{ask(), ask("dma.size=64"), ask("dma.op=write")}}
	b := &Exhibit{Name: "b", Claims: []Claim{ask("pcie.tags=64"), ask("dma.op=write")}}
	r, err := Catalog{a, b}.Reproduce(t.Context(), Options{})
	if err != nil || r.Check() != nil || r.Runs != 2+10 {
		t.Errorf("%d runs, want 12; %v, %v", r.Runs, err, r.Check())
	}
}

func TestAWorkerFinishesOneStoreBeforeTheNext(t *testing.T) {
	p, order := newPool(nil), ""
	for i, store := range "abacbca" {
		p.submit(string(rune(i)), &job{store: string(store), work: func(*prefill.Cache) (any, error) { order += string(store); return nil, nil }})
	}
	p.start(t.Context(), 1)
	p.close()
	if order != "aaabbcc" {
		t.Errorf("the stores came as %s", order)
	}
}

func TestAllHasAnExhibitOnlyWhereItCanRun(t *testing.T) {
	needs := func(sets []string) error {
		if len(sets) > 0 {
			return errors.New("no tool")
		}
		return nil
	}
	all, lacking := Catalog{{Name: "fig3"}, {Name: "core", Needs: needs}}, []string{"a=b"}
	if chosen, warnings, err := all.runnable(Options{}); len(chosen) != 2 || len(warnings) != 0 || err != nil {
		t.Errorf("with its tool: %v, %q, %v", chosen, warnings, err)
	}
	if chosen, warnings, err := all.runnable(Options{Sets: lacking}); len(chosen) != 1 || len(warnings) != 1 || err != nil {
		t.Errorf("without: %v, %q, %v", chosen, warnings, err)
	}
	if _, _, err := all.runnable(Options{Names: []string{"all", "core"}, Sets: lacking}); err == nil {
		t.Error("it was asked for by name, and left out")
	}
}

func TestNamesSelectAsUsersExpect(t *testing.T) {
	var all Catalog
	for name := range strings.FieldsSeq("fig3a fig3b fig14 fig16a fig16b fig17a fig17b fig20 table5") {
		all = append(all, &Exhibit{Name: name})
	}
	for names, want := range map[string]string{
		"fig16": "fig16a fig16b", "Figure 3": "fig3a fig3b", "FIG.17b": "fig17b", "table5,fig14,fig14": "fig14 table5",
		"fig1": "", "fig2": "", "": "", "-": "",
	} {
		chosen, err := all.choose(strings.Split(names, ","))
		var got []string
		for _, c := range chosen {
			got = append(got, c.Name)
		}
		if strings.Join(got, " ") != want || (err != nil) != (want == "") {
			t.Errorf("%q selects %q (%v), want %q", names, got, err, want)
		}
	}
}
