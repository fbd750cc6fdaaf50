package pages

import (
	"io"
	"math"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
)

// schema is the version of the JSON format.
const schema = 1

type pointJSON struct {
	Exhibit   string   `json:"exhibit"`
	Series    string   `json:"series"`
	X         any      `json:"x"`
	YName     string   `json:"y_name"`
	Paper     *float64 `json:"paper"`
	Model     *float64 `json:"model"`
	Error     *float64 `json:"error"`
	Tolerance *float64 `json:"tolerance"`
	Pass      *bool    `json:"pass"`
	Command   string   `json:"command"`

	Evidence paper.Evidence `json:"evidence,omitempty"`
	Why      string         `json:"evidence_note,omitempty"`

	Kind        paper.Kind  `json:"kind"`
	Class       paper.Class `json:"class,omitempty"`
	XName       string      `json:"x_name"`
	Unit        string      `json:"unit"`
	Field       string      `json:"field,omitempty"`
	Commands    []string    `json:"commands,omitempty"`
	Bottleneck  string      `json:"bottleneck,omitempty"`
	MemoryBound bool        `json:"memory_bound,omitempty"`
	KnownMiss   string      `json:"known_miss,omitempty"`
	Infeasible  string      `json:"infeasible,omitempty"`
	Note        string      `json:"note,omitempty"`
}

type claimJSON struct {
	Exhibit   string   `json:"exhibit"`
	Claim     string   `json:"claim"`
	Found     string   `json:"found"`
	Pass      *bool    `json:"pass"`
	KnownMiss string   `json:"known_miss,omitempty"`
	Commands  []string `json:"commands,omitempty"`
}

type tallyJSON struct {
	Points      int      `json:"points"`
	Within      *int     `json:"within_tolerance"`
	KnownMisses int      `json:"known_misses"`
	MeanError   *float64 `json:"mean_abs_error"`
	MaxError    *float64 `json:"max_abs_error"`
	Target      float64  `json:"target,omitempty"`
}

type exhibitJSON struct {
	Name       string   `json:"name"`
	Title      string   `json:"title"`
	Departures []string `json:"departures,omitempty"`
	tallyJSON
}

func tallyToJSON(r *paper.Results, t paper.Tally) tallyJSON {
	sum := tallyJSON{t.Points, &t.Within, t.Known, nullable(t.MeanError), nullable(t.MaxError), t.Target}
	if len(r.Sets) > 0 {
		sum.Within, sum.Target = nil, 0
	}
	return sum
}

// JSON returns the results in the form that reproduce --json prints.
func JSON(r *paper.Results) any {
	points := func(kinds ...paper.Kind) []pointJSON {
		list := []pointJSON{}
		for _, p := range r.Points(kinds...) {
			list = append(list, pointToJSON(p))
		}
		return list
	}
	claims, whatIfs := []claimJSON{}, []claimJSON{}
	for _, o := range r.Outcomes {
		for _, f := range o.Findings {
			claim := claimJSON{f.Exhibit, f.Claim, f.Found, passOf(f.Verdict), f.Cause, f.Commands}
			if f.WhatIf {
				whatIfs = append(whatIfs, claim)
			} else {
				claims = append(claims, claim)
			}
		}
	}
	evidence := map[string]tallyJSON{}
	for _, t := range r.ByEvidence() {
		evidence[t.Name] = tallyToJSON(r, t)
	}
	summary := map[string]tallyJSON{}
	for _, t := range append(r.Classes(), r.Total()) {
		summary[t.Name] = tallyToJSON(r, t)
	}
	var each []exhibitJSON
	for _, o := range r.Outcomes {
		each = append(each, exhibitJSON{o.Name, o.Title, o.Departures, tallyToJSON(r, o.Tally())})
	}
	return struct {
		Schema      int                  `json:"schema"`
		Sets        []string             `json:"sets"`
		Summary     map[string]tallyJSON `json:"summary"`
		Evidence    map[string]tallyJSON `json:"by_evidence"`
		MemoryBound tallyJSON            `json:"memory_bound"`
		Exhibits    []exhibitJSON        `json:"exhibits"`
		Points      []pointJSON          `json:"points"`
		Claims      []claimJSON          `json:"claims"`
		WhatIfs     []claimJSON          `json:"what_ifs"`
		Predictions []pointJSON          `json:"predictions"`
		Quoted      []pointJSON          `json:"quoted"`
	}{
		schema, append([]string{}, r.Sets...), summary, evidence, tallyToJSON(r, r.MemoryBound()), each,
		points(paper.Compared, paper.Shape), claims, whatIfs,
		points(paper.Predicted), points(paper.Quoted),
	}
}

func pointToJSON(p *paper.Point) pointJSON {
	j := pointJSON{
		Exhibit: p.Exhibit, Series: p.Series, YName: p.YName, Paper: nullable(p.Paper), Model: nullable(p.Model), Error: nullable(p.Error()),
		Pass: passOf(p.Verdict), Command: commandOf(p), Kind: p.Kind, XName: p.XName, Unit: p.Unit, Field: p.Field,
		Bottleneck: p.Bottleneck, KnownMiss: p.Cause, Infeasible: p.Reason, Note: p.Note,
		MemoryBound: p.MemoryBound, Evidence: p.Evidence, Why: p.Why,
	}
	if x := paper.Number(p.X); paper.Finite(x) {
		j.X = x
	} else if p.X != "" {
		j.X = p.X
	}
	if p.Kind == paper.Compared {
		j.Tolerance, j.Class = &p.Tolerance, p.Class
	}
	if len(p.Commands) > 1 {
		j.Commands = p.Commands
	}
	return j
}

// nullable keeps twelve digits, which drops the noise of a change of unit.
func nullable(v float64) *float64 {
	if !paper.Finite(v) {
		return nil
	}
	return new(paper.Number(digits(v)))
}

func digits(v float64) string {
	if !paper.Finite(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 12, 64)
}

func passOf(v paper.Verdict) *bool {
	if v == paper.Unjudged {
		return nil
	}
	return new(v == paper.Pass)
}

// WriteCSV writes a row for each of the JSON's points.
func WriteCSV(w io.Writer, r *paper.Results) error {
	out := report.NewCSV(w)
	rows := [][]string{{
		"exhibit", "series", "x", "y_name", "paper", "model", "error", "tolerance", "pass", "command", "kind", "x_name", "unit",
		"bottleneck", "known_miss", "infeasible", "evidence",
	}}
	for _, p := range r.Points(paper.Compared, paper.Shape) {
		tolerance, pass := math.NaN(), ""
		if p.Kind == paper.Compared {
			tolerance = p.Tolerance
		}
		if p.Verdict != paper.Unjudged {
			pass = strconv.FormatBool(p.Verdict == paper.Pass)
		}
		rows = append(rows, []string{
			p.Exhibit, p.Series, p.X, p.YName, digits(p.Paper), digits(p.Model), digits(p.Error()), digits(tolerance), pass, commandOf(p),
			string(p.Kind), p.XName, p.Unit, p.Bottleneck, p.Cause, p.Reason, string(p.Evidence),
		})
	}
	for _, row := range rows {
		if err := out.Write(row...); err != nil {
			return err
		}
	}
	return out.Flush()
}
