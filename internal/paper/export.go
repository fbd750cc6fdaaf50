package paper

import (
	"io"
	"math"
	"strconv"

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

	Kind       Kind     `json:"kind"`
	Class      Class    `json:"class,omitempty"`
	XName      string   `json:"x_name"`
	Unit       string   `json:"unit"`
	Field      string   `json:"field,omitempty"`
	Commands   []string `json:"commands,omitempty"`
	Bottleneck string   `json:"bottleneck,omitempty"`
	KnownMiss  string   `json:"known_miss,omitempty"`
	Infeasible string   `json:"infeasible,omitempty"`
	Note       string   `json:"note,omitempty"`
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
	Name  string `json:"name"`
	Title string `json:"title"`
	tallyJSON
}

func (r *Results) tallyJSON(t Tally) tallyJSON {
	sum := tallyJSON{t.Points, &t.Within, t.Known, nullable(t.MeanError), nullable(t.MaxError), t.Target}
	if len(r.Sets) > 0 {
		sum.Within, sum.Target = nil, 0
	}
	return sum
}

// JSON returns the results in the form that reproduce --json prints.
func (r *Results) JSON() any {
	points := func(kinds ...Kind) []pointJSON {
		list := []pointJSON{}
		for _, p := range r.Points(kinds...) {
			list = append(list, p.json())
		}
		return list
	}
	claims := []claimJSON{}
	for _, f := range r.Findings() {
		claims = append(claims, claimJSON{f.Exhibit, f.Claim, f.Found, f.Verdict.pass(), f.Cause, f.Commands})
	}
	summary := map[string]tallyJSON{}
	for _, t := range append(r.Classes(), r.Total()) {
		summary[t.Name] = r.tallyJSON(t)
	}
	var each []exhibitJSON
	for _, o := range r.Outcomes {
		each = append(each, exhibitJSON{o.Name, o.Title, r.tallyJSON(tally(o.Name, o.Points))})
	}
	return struct {
		Schema      int                  `json:"schema"`
		Sets        []string             `json:"sets"`
		Summary     map[string]tallyJSON `json:"summary"`
		Exhibits    []exhibitJSON        `json:"exhibits"`
		Points      []pointJSON          `json:"points"`
		Claims      []claimJSON          `json:"claims"`
		Predictions []pointJSON          `json:"predictions"`
		Quoted      []pointJSON          `json:"quoted"`
	}{schema, append([]string{}, r.Sets...), summary, each, points(Compared, Shape), claims, points(Predicted), points(Quoted)}
}

func (p *Point) json() pointJSON {
	j := pointJSON{
		Exhibit: p.Exhibit, Series: p.Series, YName: p.YName, Paper: nullable(p.Paper), Model: nullable(p.Model), Error: nullable(p.Error()),
		Pass: p.Verdict.pass(), Command: p.command(), Kind: p.Kind, XName: p.XName, Unit: p.Unit, Field: p.Field,
		Bottleneck: p.Bottleneck, KnownMiss: p.Cause, Infeasible: p.Reason, Note: p.Note,
	}
	if x := number(p.X); finite(x) {
		j.X = x
	} else if p.X != "" {
		j.X = p.X
	}
	if p.Kind == Compared {
		j.Tolerance, j.Class = &p.Tolerance, p.Class
	}
	if len(p.Commands) > 1 {
		j.Commands = p.Commands
	}
	return j
}

// nullable keeps twelve digits, which drops the noise of a change of unit.
func nullable(v float64) *float64 {
	if !finite(v) {
		return nil
	}
	return new(number(digits(v)))
}

func digits(v float64) string {
	if !finite(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', 12, 64)
}

func (v Verdict) pass() *bool {
	if v == Unjudged {
		return nil
	}
	return new(v == Pass)
}

// WriteCSV writes a row for each of the JSON's points.
func (r *Results) WriteCSV(w io.Writer) error {
	out := report.NewCSV(w)
	rows := [][]string{{"exhibit", "series", "x", "y_name", "paper", "model", "error", "tolerance", "pass", "command", "kind", "x_name", "unit", "bottleneck", "known_miss", "infeasible"}}
	for _, p := range r.Points(Compared, Shape) {
		tolerance, pass := math.NaN(), ""
		if p.Kind == Compared {
			tolerance = p.Tolerance
		}
		if p.Verdict != Unjudged {
			pass = strconv.FormatBool(p.Verdict == Pass)
		}
		rows = append(rows, []string{
			p.Exhibit, p.Series, p.X, p.YName, digits(p.Paper), digits(p.Model), digits(p.Error()), digits(tolerance), pass, p.command(),
			string(p.Kind), p.XName, p.Unit, p.Bottleneck, p.Cause, p.Reason,
		})
	}
	for _, row := range rows {
		if err := out.Write(row...); err != nil {
			return err
		}
	}
	return out.Flush()
}
