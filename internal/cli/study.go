package cli

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/report"
	"github.com/kvdsim/kvdsim/internal/study"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// finding is what a study returns.
type finding interface {
	WriteText(io.Writer)
	WriteCSV(io.Writer) error
	Chart() report.Chart
	Page() *report.Page
	Check() error
}

func studyFlags(more ...cli.Flag) []cli.Flag {
	out := &cli.StringFlag{Name: "out", Usage: "write a report, a chart, a CSV file and the JSON into `DIR`", TakesFile: true}
	return configFlags(slices.Concat(more, workerFlags(), []cli.Flag{jsonFlag(), out, forceFlag()})...)
}

// readSeeds returns the value of --seeds.
func readSeeds(c *cli.Context) (int, error) {
	n := c.Int("seeds")
	if n < 1 || n > study.MostSeeds {
		return 0, fmt.Errorf("--seeds %d: must be from 1 to %d", n, study.MostSeeds)
	}
	return n, nil
}

// runStudy opens the output folder before the runs, so that a bad path fails at once, and then presents what find returns.
func runStudy(c *cli.Context, find func(sweep.Workers) (f finding, warnings []string, err error)) error {
	bar := newProgress()
	workers, err := readWorkers(c, bar)
	if err != nil {
		return err
	}
	var folder outFolder
	defer folder.discard()
	if c.IsSet("out") {
		name := c.Command.Name
		if err := folder.create(c.String("out"), c.Bool("force"), "report.html", name+".svg", name+".csv", name+".json"); err != nil {
			return err
		}
	}
	f, warnings, err := find(workers)
	bar.clear()
	if err != nil {
		return err
	}
	// The answer reaches the terminal even if the disk is full, and the disk even if the pipe is closed.
	saved := folder.write(f.Page().Write, func(w io.Writer) error { return writeChart(w, f.Chart()) }, f.WriteCSV, func(w io.Writer) error { return writeJSON(w, f) })
	if c.Bool("json") {
		err = writeJSON(c.App.Writer, f)
	} else {
		var text strings.Builder
		f.WriteText(&text)
		fmt.Fprint(c.App.Writer, printable(text.String()))
	}
	warn(c, warnings...)
	if c.IsSet("out") && saved == nil {
		fmt.Fprintln(c.App.ErrWriter, "report:", filepath.Join(c.String("out"), "report.html"))
	}
	return cmp.Or(saved, err, f.Check())
}

func writeChart(w io.Writer, chart report.Chart) error {
	svg, err := report.SVG(chart)
	if err == nil {
		_, err = w.Write(svg)
	}
	return err
}
