package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/report"
)

// The percentiles of a load curve, beside the tail.
const median, farTail = "latency_us.p50", "latency_us.p999"

// loadAxis returns the axis of workload.load, or -1 unless it has several values.
func (p *Plan) loadAxis() int {
	if i := axisIndex(p.axes, loadKey); i >= 0 && len(p.axes[i].values) > 1 {
		return i
	}
	return -1
}

// onlyLoadVaries reports whether the sweep is of one design under several loads, so that there is no design to choose.
func (p *Plan) onlyLoadVaries() bool {
	return p.loadAxis() >= 0 && slices.Equal(p.effective(), []string{loadKey})
}

// loadSection has a load curve for each of the first few designs that ran at several loads.
func (v view) loadSection() report.Section {
	section := report.Section{
		Title: "Latency against load",
		Notes: []string{"An overloaded run has no latency of its own: its queues grow for as long as it lasts, or overflow. A cross marks its load."},
	}
	load := v.plan.loadAxis()
	if load < 0 {
		return section
	}
	var titles []string
	points := map[string][]report.LoadPoint{}
	for _, i := range v.sound {
		d := &v.designs[i]
		if d.closedLoop {
			continue
		}
		others := slices.DeleteFunc(v.settingsOf(i), func(s string) bool { return strings.HasPrefix(s, loadKey+"=") })
		title := strings.Join(others, " ")
		if points[title] == nil {
			titles = append(titles, title)
		}
		points[title] = append(points[title], report.LoadPoint{
			OfferedMops: d.offered, Stable: !d.is(unstable),
			P50: v.figure(i, median).mean, P99: v.figure(i, tail).mean, P999: v.figure(i, farTail).mean,
		})
	}
	titles = slices.DeleteFunc(titles, func(title string) bool { return len(points[title]) < 2 && len(points) > 1 })
	latencies := slices.Concat(v.limits(median), v.limits(tail), v.limits(farTail))
	for _, title := range spread(titles, maxCurves) {
		section.Charts = append(section.Charts, report.LoadCurve{Title: title, Points: points[title], Limits: latencies, Targets: v.limits(throughput)})
	}
	if len(titles) > maxCurves {
		section.Notes = append(section.Notes, fmt.Sprintf("These are %d of the %d designs.", maxCurves, len(titles)))
	}
	return section
}
