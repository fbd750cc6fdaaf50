package racks

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/paper/pages"
	"github.com/kvdsim/kvdsim/internal/report"
)

func init() {
	Collection.Add(
		comparison("compare-schemes", "Every scheme on one workload", paper.On("rack", "sim.ops=150000"),
			[]string{"none", "lookaside", "lookthrough", "switchkv", "netcache", "pegasus"}, []string{"0", "5", "50"},
			"Predictions for the preset rack, at the highest load that keeps p99 within rack.slo. "+
				"Give --set to compare the schemes on a workload or a rack of your own."),
		comparison("compare-kvdirect", "The schemes before eight KV-Direct NICs",
			paper.On("rack", "rack.backend=kvdirect", "rack.servers=8", "rack.saturation=loss", "sim.ops=200000"),
			[]string{"none", "switchkv", "netcache", "pegasus"}, []string{"0"},
			"Predictions: each server is the full NIC model behind an Akita port, with one key a packet. "+
				"The peak is where the rack loses 0.5% to 1% of its requests."))
}

// comparison runs each scheme at each percentage of writes.
func comparison(name, title string, base paper.Run, schemes, writes []string, note string) *paper.Exhibit {
	e := &paper.Exhibit{Name: name, Title: title, Groups: []string{"racks"}, Class: paper.Racks, Notes: []string{note}}
	run := func(scheme string) paper.Run { return base.With("rack.scheme="+scheme, "workload.put={x%}") }
	for _, scheme := range schemes {
		e.Curves = append(e.Curves, throughputCurve(scheme, "write_percent", run(scheme), writes...))
	}
	e.Report = func(l *paper.Lab, _ *paper.Outcome, own *report.Section) []report.Section {
		chart := report.Bars{Groups: schemes, Y: report.Axis{Label: "throughput (MQPS)", FromZero: true}}
		table := report.Table{
			Columns: []string{
				"scheme", "writes", "MQPS", "gain", "p50 us", "p99 us", "cache hits", "busiest server / median", "switch KiB", "bound by",
			},
		}
		for color, x := range writes {
			bars, plain := report.BarSeries{Name: x + "% writes", Color: color}, l.Run(run("none").At(x))
			for _, scheme := range schemes {
				r := l.Run(run(scheme).At(x))
				loads := slices.Sorted(slices.Values(r.ServerLoad))
				bars.Values = append(bars.Values, r.ThroughputMops)
				table.Rows = append(table.Rows, report.Row{Cells: []report.Cell{
					report.Text(scheme), pages.Share(paper.Number(x) / 100), report.Number(r.ThroughputMops),
					report.Number(r.ThroughputMops / plain.ThroughputMops),
					report.Number(r.Latency.P50), report.Number(r.Latency.P99), pages.Share(r.CacheHitRatio),
					report.Number(loads[len(loads)-1] / loads[len(loads)/2]),
					report.Number(float64(r.SwitchBits) / 8 / 1024), report.Text(r.Bottleneck),
				}})
			}
			chart.Series = append(chart.Series, bars)
		}
		own.Charts, own.Tables = []report.Chart{chart}, slices.Insert(own.Tables, 0, table)
		return nil
	}
	return e
}
