package sweep

import (
	"cmp"
	"context"
	"io"
	"maps"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/sweep/cost"
)

// pointColumn holds the name of a row's file.
const pointColumn = "point"

// column is a column of results.csv.
type column struct {
	name string
	cell func(point int, r record) string
}

func recorded(name, field string) column {
	return column{name, func(_ int, r record) string { return r[field] }}
}

// columns lists the varied keys, the result's fields, and then what the sweep adds.
func (t *Table) columns() []column {
	p := t.plan
	var columns []column
	ofDesign := func(name string, cell func(design int) string) {
		columns = append(columns, column{name, func(point int, _ record) string { return cell(point / p.seeds) }})
	}
	for i, s := range p.settings(0) {
		columns = append(columns, column{s.Key, func(point int, _ record) string { return p.settings(point)[i].Value }})
	}
	names := maps.Clone(t.seen)
	names[throughput], names[tail], names["bottleneck"] = true, true, true // scripts find them even if no point ran
	for _, name := range resultColumns(names) {
		columns = append(columns, recorded(name, name))
	}
	for _, key := range experiment.Keys() {
		if t.seen[chosenPrefix+key.Name] {
			columns = append(columns, recorded(chosenPrefix+key.Name, "config."+key.Name))
		}
	}
	if p.seeds > 1 {
		for _, metric := range t.metrics {
			ofDesign("mean."+metric, func(d int) string { return formatNumber(t.measured(d, metric).mean) })
			ofDesign("ci95."+metric, func(d int) string { return formatNumber(t.measured(d, metric).margin) })
		}
	}
	for _, name := range cost.Columns {
		ofDesign(name, func(d int) string { return formatNumber(t.figure(d, name).mean) })
	}
	if t.confirmation != nil {
		t.addConfirmed(ofDesign)
	}
	ofDesign("ruled_out", func(d int) string { return strings.Join(t.designs[d].flaws(), " ") })
	ofDesign("pareto", func(d int) string { return strconv.FormatBool(t.designs[d].pareto) })
	if len(p.goals.conditions) > 0 {
		ofDesign("meets", func(d int) string { return strconv.FormatBool(t.designs[d].meets) })
		ofDesign("cheapest", func(d int) string { return strconv.FormatBool(d == t.cheapest) })
	}
	return append(columns, recorded("status", "status"), recorded("reason", "reason"),
		column{"model_version", func(int, record) string { return p.namer.version }},
		column{pointColumn, func(point int, _ record) string {
			if p.points[point].refusal != "" || t.absent[point] {
				return ""
			}
			return p.name(point)
		}})
}

// addConfirmed adds the columns of the designs that ran again.
func (t *Table) addConfirmed(ofDesign func(name string, cell func(design int) string)) {
	add := func(name string, cell func(*recheck) string) {
		ofDesign(name, func(d int) string {
			if again := t.designs[d].recheck; again != nil {
				return cell(again)
			}
			return ""
		})
	}
	add("confirmed", func(r *recheck) string { return strconv.FormatBool(r.design().meets) })
	for _, metric := range t.metrics {
		add("confirmed."+metric, func(r *recheck) string { return formatNumber(r.table.measured(r.row, metric).mean) })
	}
}

// writeCSV writes a row for each point, and reads the points again one at a time to do so.
func (t *Table) writeCSV(ctx context.Context, w io.Writer, f *Folder, progress Progress) error {
	out, columns := report.NewCSV(w), t.columns()
	cells := make([]string, len(columns))
	for i, c := range columns {
		cells[i] = c.name
	}
	if err := out.Write(cells...); err != nil {
		return err
	}
	for point := range t.plan.Len() {
		progress.show("writing", point, t.plan.Len())
		r, err := t.record(f, point)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		for i, c := range columns {
			cells[i] = c.cell(point, r)
		}
		if err := out.Write(cells...); err != nil {
			return err
		}
	}
	return out.Flush()
}
