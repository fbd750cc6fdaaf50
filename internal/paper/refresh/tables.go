package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/report"
)

// sources are what the model is set beside.
var sources = []struct {
	name    string
	classes []paper.Class
}{
	{"KV-Direct", []paper.Class{paper.Throughput, paper.Latency, paper.HashTable, paper.Other}},
	{"Rack papers", []paper.Class{
		paper.Racks, paper.SwitchKVStatic, paper.SwitchKVWrites, paper.SwitchKVLatency, paper.SwitchKVShifts, paper.Pegasus2020, paper.OrbitCache,
	}},
	{"Another NIC on real hosts", []paper.Class{paper.PCIeBench}},
	{"DRAM simulators and a DMA engine's RTL", []paper.Class{paper.Peers}},
}

func row(cells ...string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

func isMemoryBound(p point) bool { return p.MemoryBound && p.Evidence != paper.Repeat }

// headlines counts predictions only, but for the memory-bound points, of which few are predictions.
func (r results) headlines() string {
	table := row("Predictions, against", "Within tolerance", "Mean error", "Largest") + "|---|--:|--:|--:|\n"
	for _, s := range sources {
		if t := r.tally(func(p point) bool { return p.Evidence == paper.Prediction && slices.Contains(s.classes, p.Class) }); t.points > 0 {
			table += row(append([]string{s.name}, t.cells()...)...)
		}
	}
	bound, all := r.tally(isMemoryBound), r.tally(func(point) bool { return true })
	predicted := r.tally(func(p point) bool { return p.MemoryBound && p.Evidence == paper.Prediction })
	return table + fmt.Sprintf("\n**Where memory binds the whole NIC, as in most sweeps, the mean error in throughput is %s**, and the largest %s. "+
		"That is over %d points;\nthe %d predictions among them are off by %s. Of all %d compared points, whatever their evidence, %d miss, "+
		"and so do %d of %d claims.\n",
		percent(bound.mean), percent(bound.largest), bound.points, predicted.points, percent(predicted.mean),
		all.points, all.points-all.within, len(filter(r.Claims, func(c claim) bool { return !c.Pass })), len(r.Claims))
}

// evidence gives the count and mean error of each class's points, by their evidence.
func (r results) evidence() string {
	heads := []string{"Class"}
	for _, is := range paper.Evidences {
		heads = append(heads, string(is))
	}
	table := row(heads...) + "|---" + strings.Repeat("|--:", len(paper.Evidences)) + "|\n"
	for _, s := range sources {
		for _, class := range s.classes {
			cells := []string{string(class)}
			for _, is := range paper.Evidences {
				cell := ""
				if t := r.tally(func(p point) bool { return p.Class == class && p.Evidence == is }); t.points > 0 {
					cell = fmt.Sprintf("%d: %s", t.points, percent(t.mean))
				}
				cells = append(cells, cell)
			}
			if strings.Join(cells[1:], "") != "" {
				table += row(cells...)
			}
		}
	}
	return table
}

func (r results) memoryBound() string {
	table := row("Point", "Paper, Mops", "Model", "Error", "Bound by", "Evidence") + "|---|--:|--:|--:|---|---|\n"
	for _, p := range filter(r.Points, func(p point) bool { return p.Pass != nil && isMemoryBound(p) }) {
		table += row(fmt.Sprintf("`%s` %s at %v", p.Exhibit, p.Series, p.X), fmt.Sprintf("%.1f", p.Paper), fmt.Sprintf("%.1f", p.Model),
			paper.SignedPercent(p.Error), "`"+p.Bottleneck+"`", string(p.Evidence))
	}
	return table
}

func (r results) exhibits() string {
	table := row("Exhibit", "Shows", "Within tolerance", "Mean error", "Largest", "Predictions", "Claims that hold") + "|---|---|--:|--:|--:|--:|--:|\n"
	for _, e := range r.Exhibits {
		own, claims, predictions := r.only(e.Name), "", ""
		if len(own.Claims) > 0 {
			claims = fmt.Sprintf("%d of %d", len(filter(own.Claims, func(c claim) bool { return c.Pass })), len(own.Claims))
		}
		t := own.tally(func(point) bool { return true })
		if t.points > 0 {
			predictions = fmt.Sprint(own.tally(func(p point) bool { return p.Evidence == paper.Prediction }).points)
		}
		if t.points+len(own.Claims) > 0 {
			table += row(slices.Concat([]string{"`" + e.Name + "`", e.Title}, t.cells(), []string{predictions, claims})...)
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
