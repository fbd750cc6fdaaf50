package paper

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/report"
)

// Kind says what is done with a point.
type Kind string

// The kinds. Only compared points count in any mean.
const (
	Compared  Kind = "compared"
	Shape     Kind = "shape"     // both values are shown, and a claim judges the curve
	Quoted    Kind = "quoted"    // published, and not simulated
	Predicted Kind = "predicted" // simulated, and not published
)

// Point is a published value, the model's, or both. A value that it lacks is NaN.
type Point struct {
	Exhibit, Series, XName, X, YName, Unit, Note string

	Kind                    Kind
	Class                   Class
	Paper, Model, Tolerance float64

	// Commands are the runs behind Model. If Field is set, there is one, and Model is that field of its result times Times.
	Commands   []string
	Field      string
	Times      float64
	Bottleneck string
	// MemoryBound marks the throughput of a whole NIC that PCIe, the host or its DRAM binds.
	MemoryBound bool
	// Reason says why the model has no value.
	Reason string

	// Evidence is set where there is both a published value and a curve. Why is its label's reason.
	Evidence Evidence
	Why      string

	Verdict Verdict
	// Cause explains a known miss.
	Cause string

	curve *Curve
}

// Error is model/paper - 1.
func (p *Point) Error() float64 { return p.Model/p.Paper - 1 }

// Label names the point within its exhibit.
func (p *Point) Label() string {
	if p.X == "" {
		return p.Series
	}
	return p.Series + "@" + p.X
}

// Run returns the run behind the point. It reports false for a point that is quoted or derived.
func (p *Point) Run() (Run, bool) {
	if p.curve == nil || p.curve.Derive != nil {
		return Run{}, false
	}
	return p.curve.Run.At(p.X), true
}

// Verdict is how a point or a claim came out.
type Verdict string

// The verdicts.
const (
	Unjudged  Verdict = ""
	Pass      Verdict = "pass"
	KnownMiss Verdict = "known miss"
	Fail      Verdict = "MISS"
)

func (p *Point) judge(misses []Miss) {
	off := math.Abs(p.Error())
	if off <= p.Tolerance {
		p.Verdict = Pass
		return
	}
	p.Verdict = Fail
	for _, miss := range misses {
		if Picks(miss.Points, p) && off <= cmp.Or(miss.Within, math.MaxFloat64) {
			p.Verdict, p.Cause = KnownMiss, miss.Cause
			return
		}
	}
}

// Finding is what the model says of a claim.
type Finding struct {
	Exhibit, Claim, Found string
	Commands              []string
	Verdict               Verdict
	Cause                 string
	WhatIf                bool
}

// Outcome is one exhibit, reproduced.
type Outcome struct {
	*Exhibit
	Points   []*Point
	Findings []*Finding

	// Sections are its part of the page, if Options.Section was set.
	Sections []report.Section
}

// Results is all that one call of Reproduce found.
type Results struct {
	// Sets are the user's changes. With any, nothing is judged.
	Sets     []string
	Outcomes []*Outcome
	Warnings []string
	// Runs counts the distinct simulations.
	Runs int
}

// Points returns the points of these kinds, in order.
func (r *Results) Points(kinds ...Kind) []*Point {
	var points []*Point
	for _, o := range r.Outcomes {
		points = append(points, o.Points...)
	}
	return slices.DeleteFunc(points, func(p *Point) bool { return !slices.Contains(kinds, p.Kind) })
}

// Findings returns the findings of all exhibits that count.
func (r *Results) Findings() []*Finding {
	var findings []*Finding
	for _, o := range r.Outcomes {
		findings = append(findings, o.Counted()...)
	}
	return findings
}

// Counted returns the exhibit's findings without its what-ifs.
func (o *Outcome) Counted() []*Finding {
	return slices.DeleteFunc(slices.Clone(o.Findings), func(f *Finding) bool { return f.WhatIf })
}

// Check returns an errs.CheckError if a point or a claim fails for no known cause.
func (r *Results) Check() error {
	var failed []string
	for _, p := range r.Points(Compared) {
		if p.Verdict == Fail {
			failed = append(failed,
				fmt.Sprintf("%s %s is off by %s, and its tolerance is %s", p.Exhibit, p.Label(), SignedPercent(p.Error()), Percent(p.Tolerance)))
		}
	}
	for _, f := range r.Findings() {
		if f.Verdict == Fail {
			failed = append(failed, fmt.Sprintf("%s does not bear out %q", f.Exhibit, f.Claim))
		}
	}
	switch len(failed) {
	case 0:
		return nil
	case 1:
		return errs.CheckFailed("%s", failed[0])
	}
	return errs.CheckFailed("%s; %d more miss for no known cause", failed[0], len(failed)-1)
}

// Tally sums up compared points. The errors are absolute, over those with a model value.
type Tally struct {
	Name                  string
	Points, Within, Known int
	MeanError, MaxError   float64
	// Target is the mean error that the project aims to stay under, or 0.
	Target float64
}

func tally(name string, points []*Point) Tally {
	t, valued := Tally{Name: name}, 0.0
	for _, p := range points {
		if p.Kind != Compared {
			continue
		}
		t.Points++
		if off := math.Abs(p.Error()); Finite(off) {
			valued++
			t.MeanError += off
			t.MaxError = max(t.MaxError, off)
		}
		switch p.Verdict {
		case Pass:
			t.Within++
		case KnownMiss:
			t.Known++
		}
	}
	t.MeanError /= valued
	if valued == 0 {
		t.MaxError = math.NaN()
	}
	return t
}

// Tally sums up the exhibit's compared points.
func (o *Outcome) Tally() Tally { return tally(o.Name, o.Points) }

// Total sums up every compared point.
func (r *Results) Total() Tally { return tally("all", r.Points(Compared)) }

// ByEvidence sums up the compared points of each kind of evidence that has some.
func (r *Results) ByEvidence() []Tally {
	var tallies []Tally
	for _, is := range Evidences {
		t := tally(string(is), slices.DeleteFunc(r.Points(Compared), func(p *Point) bool { return p.Evidence != is }))
		if t.Points > 0 {
			tallies = append(tallies, t)
		}
	}
	return tallies
}

// Predictions sums up the compared points of a class that are predictions. With no class, it takes all.
func (r *Results) Predictions(class Class) Tally {
	return tally(string(class), slices.DeleteFunc(r.Points(Compared), func(p *Point) bool {
		return p.Evidence != Prediction || cmp.Or(class, p.Class) != p.Class
	}))
}

// MemoryBound sums up the compared points that memory binds, each once. They are too few to leave out the fitted ones.
func (r *Results) MemoryBound() Tally {
	return tally("memory-bound", slices.DeleteFunc(r.Points(Compared), func(p *Point) bool { return !p.MemoryBound || p.Evidence == Repeat }))
}

// targets are the mean errors that the project aims to stay under.
var targets = map[Class]float64{
	Throughput: 0.06, Latency: 0.15, HashTable: 0.03,
	SwitchKVStatic: 0.07, SwitchKVWrites: 0.12, SwitchKVLatency: 0.15, SwitchKVShifts: 0.15, Pegasus2020: 0.12, OrbitCache: 0.15,
}

// Classes sums up each class that has points.
func (r *Results) Classes() []Tally {
	var tallies []Tally
	for _, class := range []Class{Throughput, Latency, HashTable, Other, PCIeBench, Peers, Racks,
		SwitchKVStatic, SwitchKVWrites, SwitchKVLatency, SwitchKVShifts, Pegasus2020, OrbitCache} {
		t := tally(string(class), slices.DeleteFunc(r.Points(Compared), func(p *Point) bool { return p.Class != class }))
		t.Target = targets[class]
		if t.Points > 0 {
			tallies = append(tallies, t)
		}
	}
	return tallies
}
