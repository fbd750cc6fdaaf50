package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits"
	"github.com/kvdsim/kvdsim/internal/paper/pages"
)

func reproduceCommand() *cli.Command {
	return &cli.Command{
		Name:      "reproduce",
		Usage:     "set the model beside the papers' tables and figures",
		ArgsUsage: "[EXHIBIT]...",
		Description: `EXHIBIT is a name (fig16a), the start of one (fig16) or a group (kvdirect, racks,
quick). With none, all are run; core is left out where Verilator is missing. The
exit status is 1 if a point is out of tolerance or a claim fails, unless that is a
known miss. With --set, the exhibits are redrawn for other hardware, and nothing
passes or fails.

Examples:
  kvdsim reproduce --list
  kvdsim reproduce fig3 fig14
  kvdsim reproduce --out paper
  kvdsim reproduce fig16 --set pcie.gen=5`,
		Flags: []cli.Flag{
			setFlag(), jsonFlag(),
			&cli.StringFlag{Name: "out", Usage: "also write report.html and points.csv into `DIR`", TakesFile: true},
			forceFlag(),
			&cli.BoolFlag{Name: "list", Usage: "list the exhibits and groups, and run nothing", DisableDefaultText: true},
			&cli.IntFlag{Name: "jobs", Usage: "run `N` simulations at once", DefaultText: "as many as cores and memory allow"},
		},
		Action: reproduce,
	}
}

func reproduce(c *cli.Context) error {
	opts := paper.Options{Names: c.Args().Slice(), Sets: c.StringSlice("set"), Jobs: c.Int("jobs")}
	all, err := exhibits.All()
	if err != nil {
		return err
	}
	if err := all.Check(opts); err != nil {
		return err
	}
	if c.Bool("list") {
		pages.WriteList(c.App.Writer, all)
		return nil
	}
	if c.IsSet("jobs") && (opts.Jobs < 1 || opts.Jobs > paper.MaxJobs) {
		return fmt.Errorf("--jobs %d: must be from 1 to %d", opts.Jobs, paper.MaxJobs)
	}
	var files outFolder
	defer files.discard()
	if c.IsSet("out") {
		opts.Section = pages.Section
		if err := files.create(c.String("out"), c.Bool("force"), "report.html", "points.csv"); err != nil {
			return err
		}
	}
	bar, start := newProgress(), time.Now()
	opts.Progress = func(done, total int) { bar.update("reproducing", float64(done)/float64(total)) }
	results, err := all.Reproduce(c.Context, opts)
	bar.clear()
	if err != nil {
		return err
	}
	// The results reach the terminal even if the disk is full, and the disk even if the pipe is closed.
	saved := files.write(
		func(w io.Writer) error { return pages.Page(results).Write(w) },
		func(w io.Writer) error { return pages.WriteCSV(w, results) })
	if !c.Bool("json") {
		pages.WriteText(c.App.Writer, results)
	} else if err := writeJSON(c.App.Writer, pages.JSON(results)); err != nil {
		return err
	}
	if saved != nil {
		return saved
	}
	warn(c, results.Warnings...)
	fmt.Fprintf(c.App.ErrWriter, "%d simulations in %.1f s\n", results.Runs, time.Since(start).Seconds())
	if c.IsSet("out") {
		fmt.Fprintln(c.App.ErrWriter, "report:", filepath.Join(c.String("out"), "report.html"))
	}
	return results.Check()
}
