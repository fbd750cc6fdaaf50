package paper

import (
	"cmp"
	"slices"
)

// Evidence says what it shows when the model agrees with a published value. Only predictions count in a headline.
type Evidence string

// The kinds of evidence.
const (
	Prediction Evidence = "predicted"  // nothing in the model or the run was chosen with this value in view
	Fitted     Evidence = "fitted"     // a parameter was fitted on it, or read off it
	Inferred   Evidence = "inferred"   // the run's set-up was read off these values
	Configured Evidence = "configured" // it equals a setting, such as the clock or a server's rate
	Arithmetic Evidence = "arithmetic" // it follows from the settings by a line of arithmetic
	Repeat     Evidence = "repeat"     // another point already counts the same measurement
)

// Evidences lists the kinds in the order that they are shown.
var Evidences = []Evidence{Prediction, Fitted, Inferred, Configured, Arithmetic, Repeat}

// Label gives some of an exhibit's points their evidence.
type Label struct {
	// Points are each "series", "series@x" or "*".
	Points []string
	// YName, if set, limits it to the rows with that y_name.
	YName string
	Is    Evidence
	// Why is a sentence that says what was fitted, read off or repeated. A prediction needs none.
	Why string
}

// Mark returns a label for the points that the selectors name.
func Mark(is Evidence, why string, points ...string) Label {
	return Label{Points: points, Is: is, Why: why}
}

// Picks reports whether the label names the point.
func (l Label) Picks(p *Point) bool {
	return cmp.Or(l.YName, p.YName) == p.YName && Picks(l.Points, p)
}

// label gives p the evidence of the first label that names it. With none, it is a prediction.
func (p *Point) label(labels []Label) {
	p.Evidence = Prediction
	if i := slices.IndexFunc(labels, func(l Label) bool { return l.Picks(p) }); i >= 0 {
		p.Evidence, p.Why = labels[i].Is, labels[i].Why
	}
}
