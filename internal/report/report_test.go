package report_test

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/report/browsertest"
)

const markup = `<b id=x>&"</b>`

func charts(label string, values ...float64) []report.Chart {
	var points []report.Point
	var loads []report.LoadPoint
	for i, v := range values {
		loads = append(loads, report.LoadPoint{OfferedMops: v, P50: v, P99: v, P999: v, Stable: i != 1})
		points = append(points, report.Point{X: float64(i + 1), Y: v, Error: 2})
	}
	series := []report.Series{{Name: label, Points: points}, {Name: "paper", Points: points, Reference: true, Shape: report.Steps}}
	bars := []report.BarSeries{{Name: label, Values: values}, {Name: "paper", Values: values, Reference: true}}
	names, log := slices.Repeat([]string{label}, len(values)), report.Axis{Label: label, Log: true}
	return []report.Chart{
		report.LoadCurve{Title: label, Points: loads, Limits: []report.Limit{{Name: label, At: 3}}},
		report.XY{Title: label, Series: series},
		report.XY{Title: label, X: log, Y: log, Series: series},
		report.Bars{Title: label, Groups: names, Series: bars},
		report.Bars{Title: label, Groups: names, Series: bars, Y: log},
		report.HeatMap{Title: label, Columns: names, Rows: []string{label}, Values: [][]float64{values}},
		report.HeatMap{Title: label, Columns: names, Rows: []string{label}, Values: [][]float64{values}, Classes: names},
	}
}

func TestAnyValuesGiveAWellFormedChart(t *testing.T) {
	for _, values := range [][]float64{nil, {0}, {5}, {5, 5}, {-3, 0, 7}, {math.NaN(), math.Inf(1)}, {1e-9, 1e15}, {1e15, 1e15 + 1}} {
		for _, chart := range charts(markup+"\x00", values...) {
			svg, err := report.SVG(chart)
			if err == nil {
				err = xml.Unmarshal(svg, new(struct{}))
			}
			if err != nil || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
				t.Errorf("%T of %v: error %v, or a coordinate that is no number", chart, values, err)
			}
		}
	}
}

func TestInABrowserTextStaysTextAndTablesSortByValue(t *testing.T) {
	table := report.Table{Caption: markup, Columns: []string{markup}}
	for _, cell := range []report.Cell{report.Quantity("1KiB", 1024), report.Number(math.NaN()), report.Code(markup), report.Quantity("64B", 64), report.Number(-2.00004)} {
		table.Rows = append(table.Rows, report.Row{Cells: []report.Cell{cell}, Mark: report.Good})
	}
	page := report.Page{Title: markup, Answer: []string{markup}, Warnings: []string{markup}, Summary: []string{markup}, Facts: []report.Fact{{Label: markup, Value: markup}}, Footer: markup, Sections: []report.Section{{
		Title: markup, Badge: markup, Notes: []string{markup}, Commands: []string{markup}, Tables: []report.Table{table}, Charts: charts(markup, 1, 2, 0),
	}}}
	var out bytes.Buffer
	if err := page.Write(&out); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Bold, Charts int
		Up, Down     []string
	}
	browsertest.Eval(t, out.Bytes(), `
		const all = s => [...document.querySelectorAll(s)];
		const sorted = () => { all("th button")[0].click(); return all("td").map(c => c.textContent); };
		return {bold: all("b").length, charts: all("svg").filter(s => s.clientHeight > 100).length, up: sorted(), down: sorted()};`, &got)
	if got.Bold != 0 || got.Charts != 7 {
		t.Errorf("%d elements came from text, and %d of 7 charts show", got.Bold, got.Charts)
	}
	if !slices.Equal(got.Up, []string{"-2", "64B", "1KiB", markup, ""}) || !slices.Equal(got.Down, []string{"1KiB", "64B", "-2", markup, ""}) {
		t.Errorf("sorted up %q, down %q", got.Up, got.Down)
	}
}

func TestNoTextBecomesAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "+1": "'+1", "-1+2": "'-1+2", " =A1": "' =A1", "a;=A1": "a;'=A1", "--set x": "'--set x",
		"-1.5e-3": "-1.5e-3", "10B+62B": "10B+62B", "a,b": `"a,b"`,
	} {
		var out strings.Builder
		w := report.NewCSV(&out)
		if err := w.Write(cell); err != nil || w.Flush() != nil || out.String() != want+"\n" {
			t.Errorf("%q is written as %q, want %q (%v)", cell, &out, want, err)
		}
	}
}

func TestALoadCurveMarksOverloadAndLeavesItsLatencyOut(t *testing.T) {
	draw := func(latency float64) []byte {
		svg, err := report.SVG(report.LoadCurve{Points: []report.LoadPoint{
			{OfferedMops: 200, P50: latency, P99: latency, P999: latency},
			{OfferedMops: 100, P50: 5, P99: 7, P999: 8, Stable: true},
		}})
		if err != nil {
			t.Fatal(err)
		}
		return svg
	}
	if svg := draw(900); !bytes.Equal(svg, draw(9)) || !bytes.Contains(svg, []byte("overloaded")) || !bytes.Contains(svg, []byte(">200<")) {
		t.Errorf("the chart depends on the overloaded run's latency, or does not show its load:\n%s", svg)
	}
}

func TestALabelThatWouldOverprintItsNeighbourIsLeftOut(t *testing.T) {
	axis := report.Axis{Ticks: []report.Tick{{At: 0, Label: "first"}, {At: 130, Label: "near"}, {At: 131, Label: "nearer"}, {At: 200, Label: "last"}}}
	svg, err := report.SVG(report.XY{X: axis, Y: axis, Series: []report.Series{{Points: []report.Point{{}, {X: 200, Y: 200}}}}})
	if err != nil {
		t.Fatal(err)
	}
	for label, want := range map[string]int{"first": 2, "near": 2, "nearer": 0, "last": 2} {
		if got := bytes.Count(svg, []byte(">"+label+"<")); got != want {
			t.Errorf("%q is on %d axes, want %d", label, got, want)
		}
	}
}
