package sweep

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// Bounds that keep the report of any sweep quick to open.
const (
	maxRows        = 2000
	maxDots        = 1500
	maxCurvePoints = 100
	maxCurves      = 8
	maxCells       = 32
	maxHeatAxes    = 3
	maxPlottedAxes = 12
	maxTitleKeys   = 4
)

func (t *Table) page() *report.Page {
	var keys []string
	for _, a := range t.plan.axes {
		keys = append(keys, a.key.Name)
	}
	if len(keys) > maxTitleKeys {
		keys = []string{Count(len(keys), "key")}
	}
	page := &report.Page{
		Title:    "Sweep of " + cmp.Or(strings.Join(keys, ", "), "seeds"),
		Answer:   t.answer(),
		Warnings: t.warningLines(),
		Summary:  t.findings(),
		Footer:   fmt.Sprintf("Made by kvdsim, model version %s. %s has every field of every point.", t.plan.namer.version, ResultsFile),
	}
	if t.plan.seeds > 1 {
		page.Summary = append(page.Summary, fmt.Sprintf("Figures are means over %d seeds, with 95%% confidence intervals.", t.plan.seeds))
	}
	if t.cheapest >= 0 {
		page.Mark = report.Good
	} else if len(t.plan.goals.conditions) > 0 && !t.plan.allIdle() {
		page.Mark = report.Bad
	}
	if sound := t.sound(); len(sound) > 0 {
		v := newView(t, sound)
		sections := []report.Section{v.loadSection()}
		if !t.plan.onlyLoadVaries() && !t.plan.allIdle() {
			sections = append(sections, t.frontSection(v), t.winnerSection(v), v.curveSection(), v.heatSection(), t.bottleneckSection(v))
		}
		page.Sections = slices.DeleteFunc(sections, func(s report.Section) bool { return len(s.Charts)+len(s.Tables) == 0 })
	}
	page.Sections = append(page.Sections, t.designSection())
	return page
}

// bounds returns the least and the greatest value in a column, which are infinite if there is none.
func (t *Table) bounds(designs []int, column string) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, d := range designs {
		if v := t.figure(d, column).mean; !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	return low, high
}

// winnerSection shows the design that the answer names: how it fared when it ran again, what it is built from, and how to run it.
func (t *Table) winnerSection(v view) report.Section {
	section := report.Section{Title: "The answer in detail"}
	if c := t.confirmation; c != nil {
		table := report.Table{Caption: c.String(), Columns: t.designTable(nil).Columns}
		for _, d := range c.designs {
			again := t.designs[d].recheck
			row := again.table.designTable([]int{again.row}).Rows[0]
			row.Cells[len(row.Cells)-1], row.Mark = report.Text(again.remark()), t.mark(d)
			table.Rows = append(table.Rows, row)
		}
		section.Tables = append(section.Tables, table)
	}
	if t.cheapest < 0 && (len(t.front) == 0 || len(t.plan.goals.conditions) > 0) {
		return section
	}
	parts := report.Table{Caption: "The parts of " + v.focusName, Columns: []string{"Part", "Column", "Amount", t.plan.label(cost.Total)}, Folded: true}
	for i, column := range cost.Columns[1:] {
		var alone cost.Cost
		if alone[i] = t.designs[v.focus].cost[i]; alone[i] > 0 {
			parts.Rows = append(parts.Rows, report.Row{Cells: []report.Cell{
				report.Text(t.plan.label(column)), report.Text(column), report.Number(alone[i]), report.Number(t.plan.prices.Get(alone, cost.Total)),
			}})
		}
	}
	section.Tables = append(section.Tables, parts)
	section.Commands = []string{"# " + v.focusName + "\n" + t.command(v.focus)}
	return section
}

func (t *Table) mark(index int) report.Mark {
	switch d := &t.designs[index]; {
	case d.status == Failed:
		return report.Bad
	case d.status != OK || len(d.flaws()) > 0:
		return report.Muted
	case index == t.cheapest || len(t.plan.goals.conditions) == 0 && d.pareto && !t.plan.onlyLoadVaries():
		return report.Good
	}
	return report.Plain
}

func (t *Table) frontSection(v view) report.Section {
	g := t.plan.goals
	section := report.Section{
		Title: "Pareto front",
		Notes: []string{fmt.Sprintf("A design is on the front if no other beats it for %s at once. One that is illegal, unstable or lossy is ruled out.", phrase(g.objectives))},
	}
	y, others := g.objectives[0].column, []string{}
	for _, o := range g.objectives[1:] {
		others = append(others, o.column)
	}
	if len(others) == 0 {
		others = append(others, map[bool]string{true: g.chief, false: g.price}[y == g.price])
	}
	for _, x := range others {
		section.Charts = append(section.Charts, v.frontChart(x, y))
	}
	if len(v.sound) > maxDots {
		section.Notes = append(section.Notes, fmt.Sprintf("Charts of single designs draw %d of the %d.", maxDots, len(v.sound)))
	}
	if len(t.front) == 0 {
		return section
	}
	section.Tables = []report.Table{t.designTable(spread(t.front, maxRows/4))}
	section.Tables[0].Caption, section.Tables[0].Folded = "The designs on the front", len(t.front) > 12
	return section
}

func (t *Table) bottleneckSection(v view) report.Section {
	counts := map[string]float64{}
	for _, d := range v.sound {
		counts[t.designs[d].bottleneck]++
	}
	bars := report.Bars{Title: "Designs that each resource binds", Groups: slices.Sorted(maps.Keys(counts)), Y: report.Axis{Label: "Designs"}, Series: []report.BarSeries{{}}}
	for _, name := range bars.Groups {
		bars.Series[0].Values = append(bars.Series[0].Values, counts[name])
	}
	charts := []report.Chart{bars}
	if len(v.axes) > 0 && t.plan.sampled == nil { // a sample's curves show this already
		charts = append(charts, v.cloud(v.axes[0], t.plan.goals.chief))
	}
	return report.Section{Title: "Bottlenecks", Charts: charts}
}

func (t *Table) designSection() report.Section {
	section := report.Section{Title: "Designs", Notes: []string{"Click a column's name to sort by it."}}
	designs := t.where(func(*design) bool { return true })
	if len(designs) > maxRows {
		failed := t.where(func(d *design) bool { return d.status == Failed })
		designs = slices.Concat(spread(t.front, maxRows/4), spread(failed, maxRows/4), spread(designs, maxRows/2-1), []int{max(t.cheapest, 0)})
		slices.Sort(designs)
		designs = slices.Compact(designs)
		section.Notes = append(section.Notes, fmt.Sprintf("These are %d of the %d designs: from the front, from those that failed, and an even spread of all. %s has the rest.",
			len(designs), len(t.designs), ResultsFile))
	}
	section.Tables = []report.Table{t.designTable(designs)}
	return section
}

func (t *Table) designTable(designs []int) report.Table {
	var table report.Table
	for _, a := range t.plan.axes {
		table.Columns = append(table.Columns, a.key.Name)
	}
	columns := t.shown()
	for _, column := range columns {
		table.Columns = append(table.Columns, t.plan.label(column))
	}
	table.Columns = append(table.Columns, "Bottleneck", "Remark")
	for _, index := range designs {
		d, row := &t.designs[index], report.Row{Mark: t.mark(index)}
		for i := range t.plan.axes {
			v := t.plan.value(index, i)
			row.Cells = append(row.Cells, cell(v.text, v.number))
		}
		for _, column := range columns {
			e := t.figure(index, column)
			row.Cells = append(row.Cells, cell(e.String(), e.mean))
		}
		row.Cells = append(row.Cells, report.Text(d.bottleneck), report.Text(t.remark(index)))
		table.Rows = append(table.Rows, row)
	}
	return table
}

func cell(text string, number float64) report.Cell {
	if math.IsNaN(number) {
		return report.Text(text)
	}
	return report.Quantity(text, number)
}
