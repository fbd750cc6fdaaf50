// Package paper sets the model beside published measurements. An exhibit is a
// table or figure as data: the configs to run and the result field to read.
// This package selects exhibits, runs them and judges the results.
//
// The exhibits and their published values, which no model package may reach,
// are under exhibits. Package pages prints and draws the results.
package paper

import (
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
)

// Exhibit is a table, a figure, or a set of claims from a paper's text.
type Exhibit struct {
	// Name is its name on the command line and in the published rows.
	Name  string
	Title string
	// Groups are more names that select it. They also decide its place in the list.
	Groups []string
	// Class is the mean that its compared points count in; empty is Other.
	Class Class
	// Notes are paragraphs on its set-up, for the report.
	Notes []string
	// Published are its rows of the CSV files. Collection.Load fills them in.
	Published []Point
	// Curves give the model's value for every published row that is not quoted.
	Curves []Curve
	Claims []Claim
	Misses []Miss
	// Evidence labels the published points. A point takes the first label that names it, and is a prediction if none does.
	Evidence []Label
	// Departures are sentences, one for each way in which the runs differ from the published caption or set-up.
	Departures []string
	// Quick picks the points of the group "quick", as Miss.Points does. It checks no claims.
	Quick []string
	// Needs, if set, returns an error if the exhibit lacks a tool, or can't run with the user's keys. "all" then leaves it out.
	Needs func(sets []string) error
	// LogY draws its charts on a logarithmic axis.
	LogY bool
	// Report, if set, is called when a page is wanted and the points are done.
	// It may change the exhibit's own section, and returns sections to follow it.
	Report func(l *Lab, o *Outcome, own *report.Section) []report.Section
}

// Curve says how the model gives the points of one series: from one field of
// one run, or by Derive. A published row takes the first curve that matches it.
type Curve struct {
	Series string
	// YName, if set, limits it to the rows with that y_name.
	YName string
	// Only, if set, limits it to the rows at these x.
	Only []string
	// More lists x at which the model is shown although nothing is published.
	// XName, YName and Unit describe them; by default they are those of the curve's or exhibit's first row.
	More        []string
	XName, Unit string

	// Run and Field may hold {x} for the point's x, and {x%} for a hundredth of it.
	Run Run
	// Field is a path into the result's JSON, as "latency_us.p5" or "nic_load_mops.0".
	Field string
	// Times converts the field to the published unit; 0 is 1.
	Times float64

	// Derive replaces Run and Field for a point that takes several runs, or none.
	// The first run that it asks for becomes the point's command.
	Derive func(l *Lab, x string) float64

	// Class, if set, replaces the exhibit's.
	Class Class
}

// Claim is a statement about shape, order or a bound.
type Claim struct {
	Text string
	// Check returns whether the model bears it out, and the figures that decide it.
	Check func(l *Lab) (holds bool, found string)
	// Miss, if set, is the known cause of its failing. It still shows and counts as a miss.
	Miss string
	// WhatIf marks a claim that is tried on other hardware than the paper's, to show a cause. It is shown, and neither judged nor counted.
	WhatIf bool
}

// Miss is the known cause of points being out of tolerance. They still show and count as misses.
type Miss struct {
	// Points are each "series", "series@x" or "*".
	Points []string
	// Within, if set, is the largest error that the cause explains; a larger one is a new miss.
	Within float64
	Cause  string
}

// Class is a set of points with a mean error of its own.
type Class string

// The classes.
const (
	Throughput Class = "throughput"
	Latency    Class = "latency"
	HashTable  Class = "hash table"
	Racks      Class = "racks"
	PCIeBench  Class = "pcie-bench"
	Peers      Class = "peers"
	Other      Class = "other"

	// The racks' plots. Racks is the values from their papers' text.
	SwitchKVStatic  Class = "switchkv static"
	SwitchKVWrites  Class = "switchkv writes"
	SwitchKVLatency Class = "switchkv latency"
	SwitchKVShifts  Class = "switchkv shifts"
	Pegasus2020     Class = "pegasus 2020"
	OrbitCache      Class = "orbitcache"
)

// Run is a config: a preset, and each KEY=VALUE that differs from it.
type Run struct {
	Preset string
	Sets   []string
}

// On returns a run of a preset.
func On(preset string, sets ...string) Run { return Run{preset, sets} }

// With returns r with more keys set. Each replaces an earlier value of its key.
func (r Run) With(sets ...string) Run {
	r.Sets = slices.Clone(r.Sets)
	for _, set := range sets {
		r.Sets = append(slices.DeleteFunc(r.Sets, func(old string) bool { return keyOf(old) == keyOf(set) }), set)
	}
	return r
}

func keyOf(set string) string {
	key, _, _ := strings.Cut(set, "=")
	return strings.ToLower(strings.TrimSpace(key))
}

// Picks reports whether one of the selectors, written as in Miss.Points, names the point.
func Picks(selectors []string, p *Point) bool {
	return slices.ContainsFunc(selectors, func(s string) bool { return s == "*" || s == p.Series || s == p.Series+"@"+p.X })
}
