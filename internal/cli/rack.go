package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/study"
)

func writeRack(w io.Writer, r *results.Result) {
	c := &r.Config.Rack
	items := []string{c.Scheme, counted(int64(c.Racks*c.Servers), c.Backend+" server")}
	if c.Racks > 1 {
		items = append(items, counted(int64(c.Racks), "rack"))
	}
	if r.CacheHitRatio > 0 {
		items = append(items, fmt.Sprintf("%.1f%% cache hits", 100*r.CacheHitRatio))
	}
	writeItems(w, "Rack", 1, append(items, counted(r.HotSetChanges, "hot-set change"))...)
	loads := slices.Sorted(slices.Values(r.ServerLoad))
	writeItems(w, "Server load", 1, shortFigure(loads[len(loads)-1])+" Mops at most", "median "+shortFigure(loads[len(loads)/2]), "least "+shortFigure(loads[0]))
	writeItems(w, "Offered", 1, shortFigure(r.OfferedMops)+" Mops", fmt.Sprintf("%.2f%% dropped at full queues", 100*r.DropRatio))
	if len(r.Timeline) > 0 {
		writeItems(w, "Timeline", 1, fmt.Sprintf("%s %v", sparkline(r.Timeline), covered(r)))
	}
	if r.Linearizable {
		writeItems(w, "History", 1, "linearizable")
	} else {
		writeItems(w, "History", 1, "NOT linearizable")
	}
}

// sparkline draws throughput over time as digits, in tenths of its highest. Each
// shows the lowest of its steps, so that no dip is lost.
func sparkline(steps []rack.Step) string {
	const width = 50
	lowest, highest := make([]float64, min(width, len(steps))), 0.0
	for i := range lowest {
		part := steps[i*len(steps)/len(lowest) : (i+1)*len(steps)/len(lowest)]
		lowest[i] = part[0].ThroughputMops
		for _, s := range part {
			lowest[i], highest = min(lowest[i], s.ThroughputMops), max(highest, s.ThroughputMops)
		}
	}
	var b strings.Builder
	for _, v := range lowest {
		b.WriteByte('0' + byte(min(10*v/max(highest, 1e-12), 9)))
	}
	return b.String()
}

// covered returns how long a timeline is: rack.duration, unless a trace ended sooner.
func covered(r *results.Result) hw.Time {
	c := &r.Config.Rack
	steps := hw.Time(len(r.Timeline)) * c.TimelineStep.Value
	if steps+c.TimelineStep.Value > c.Duration.Value {
		return c.Duration.Value
	}
	return steps
}

// checkTimelineReport refuses run --out where there will be no timeline.
func checkTimelineReport(c *cli.Context, config *experiment.Config) error {
	switch {
	case !c.IsSet("out"):
	case config.Sim.Target != "rack" || !config.Rack.HasTimeline():
		return errors.New("--out reports on a rack's timeline; it needs sim.target = rack, with rack.duration, a shift or a failure")
	case c.IsSet("seeds"):
		return errors.New("--out reports on one run, so it can't be combined with --seeds")
	}
	return nil
}

func writeTimelineReport(c *cli.Context, folder *outFolder, r *results.Result) error {
	timeline := study.Timeline{Result: r}
	if err := folder.write(timeline.Page().Write, timeline.WriteCSV, func(w io.Writer) error { return writeJSON(w, r) }); err != nil {
		return err
	}
	fmt.Fprintln(c.App.ErrWriter, "report:", filepath.Join(c.String("out"), "report.html"))
	return nil
}
