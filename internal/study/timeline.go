package study

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/results"
)

// Timeline shows a rack's run of set duration.
type Timeline struct{ *results.Result }

// The heat map has at most so many cells each way, and so many labels.
const mostRows, mostColumns, mostLabels = 128, 50, 16

// Page draws each server's load, the throughput and the tail latency over time.
func (t Timeline) Page() *report.Page {
	c := &t.Config.Rack
	page := &report.Page{
		Title:    fmt.Sprintf("A rack of %d servers under %s, over %v", c.Racks*c.Servers, c.Scheme, c.Duration.Value),
		Answer:   []string{fmt.Sprintf("It served %s Mops on average, with a p99 of %s us.", report.Round(t.ThroughputMops), report.Round(t.Latency.P99))},
		Warnings: t.Warnings, Summary: t.outages(),
	}
	loads := report.Section{Title: "Each server's load"}
	switch {
	case len(t.Timeline) == 0 || t.Timeline[0].ServerLoad == nil:
		loads.Notes = []string{"The timeline has too many steps for each server's load; lengthen rack.timeline_step."}
	case len(t.ServerLoad) > mostRows:
		loads.Notes = []string{fmt.Sprintf("These are the %d servers with the highest loads; timeline.csv has all.", mostRows)}
		fallthrough
	default:
		loads.Charts = []report.Chart{t.heatMap()}
	}
	page.Sections = []report.Section{loads, {Title: "The rack", Charts: []report.Chart{
		report.XY{X: report.Axis{Label: "time (s)"}, Y: report.Axis{Label: "Mops", FromZero: true}, Series: []report.Series{
			t.line("answered", 0, func(s rack.Step) float64 { return s.ThroughputMops }),
			t.line("offered", 1, func(s rack.Step) float64 { return s.OfferedMops }),
			t.line("from the cache", 2, func(s rack.Step) float64 { return s.ThroughputMops * s.HitRatio }),
		}},
		report.XY{X: report.Axis{Label: "time (s)"}, Y: report.Axis{Label: "p99 latency (us)", FromZero: true}, Series: []report.Series{
			t.line("p99", 0, func(s rack.Step) float64 { return s.P99 }),
		}},
	}}}
	return page
}

// outages has a sentence for each stretch of steps in which the same parts were down.
func (t Timeline) outages() (sentences []string) {
	start := 0.0
	for i, s := range t.Timeline {
		if i+1 < len(t.Timeline) && t.Timeline[i+1].Down == s.Down {
			continue
		}
		if s.Down != "" {
			sentences = append(sentences, fmt.Sprintf("Down in the steps from %g s to %g s: %s.", start, s.Seconds, s.Down))
		}
		start = s.Seconds
	}
	return sentences
}

func (t Timeline) line(name string, color int, y func(rack.Step) float64) report.Series {
	series := report.Series{Name: name, Color: color, Shape: report.Line}
	for _, s := range t.Timeline {
		series.Points = append(series.Points, report.Point{X: s.Seconds, Y: y(s)})
	}
	return series
}

func (t Timeline) heatMap() report.HeatMap {
	servers := make([]int, len(t.ServerLoad))
	for i := range servers {
		servers[i] = i
	}
	slices.SortStableFunc(servers, func(a, b int) int { return cmp.Compare(t.ServerLoad[b], t.ServerLoad[a]) })
	servers = slices.Sorted(slices.Values(servers[:min(len(servers), mostRows)]))
	chart := report.HeatMap{Title: "Kops", XLabel: "time (s)", YLabel: "server", Values: make([][]float64, len(servers))}
	for steps := range slices.Chunk(t.Timeline, (len(t.Timeline)+mostColumns-1)/mostColumns) {
		chart.Columns = append(chart.Columns, report.Round(steps[len(steps)-1].Seconds))
		for row, server := range servers {
			kops := 0.0
			for _, s := range steps {
				kops += 1000 * s.ServerLoad[server] / float64(len(steps))
			}
			chart.Values[row] = append(chart.Values[row], kops)
		}
	}
	for _, server := range servers {
		chart.Rows = append(chart.Rows, strconv.Itoa(server))
	}
	thin(chart.Rows)
	thin(chart.Columns)
	return chart
}

// thin blanks all but a few labels.
func thin(labels []string) {
	every := (len(labels) + mostLabels - 1) / mostLabels
	for i := range labels {
		if i%every != 0 {
			labels[i] = ""
		}
	}
}

// WriteCSV writes a row for each step, with a column for each server.
func (t Timeline) WriteCSV(w io.Writer) error {
	out := report.NewCSV(w)
	header := []string{"time_s", "offered_mops", "throughput_mops", "hit_ratio", "drop_ratio", "p99_us", "added", "evicted", "unanswered", "down"}
	if len(t.Timeline) > 0 {
		for i := range t.Timeline[0].ServerLoad {
			header = append(header, fmt.Sprint("server_load.", i))
		}
	}
	err := out.Write(header...)
	for _, s := range t.Timeline {
		var cells []string
		for _, v := range []any{s.Seconds, s.OfferedMops, s.ThroughputMops, s.HitRatio, s.DropRatio, s.P99, s.Added, s.Evicted, s.Unanswered, s.Down} {
			cells = append(cells, fmt.Sprint(v))
		}
		for _, load := range s.ServerLoad {
			cells = append(cells, fmt.Sprint(load))
		}
		err = cmp.Or(err, out.Write(cells...))
	}
	return cmp.Or(err, out.Flush())
}
