package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/runner"
)

func runCommand() *cli.Command {
	return &cli.Command{
		Name:      "run",
		Usage:     "run one experiment",
		ArgsUsage: "[CONFIG]",
		Description: `CONFIG is a preset's name, a TOML file, or the JSON of an earlier result.

Examples:
  kvdsim run
  kvdsim run --set workload.kv_size=254B --set workload.put=0.5
  kvdsim run --set workload.slo=10us --seeds 5
  kvdsim run dma --set dma.op=write --json
  kvdsim run --workload examples/session-store.properties
  kvdsim run --trace examples/twitter.csv
  kvdsim run --check --sizing --vcd run.vcd --window 5us`,
		Flags: append(configFlags(jsonFlag(),
			&cli.IntFlag{Name: "seeds", Usage: "run with `N` seeds, and give the main figures with their 95% intervals", DefaultText: "one run"},
			&cli.BoolFlag{Name: "check", Usage: "run the protocol checkers, as --set check.protocols=true does", DisableDefaultText: true},
			&cli.BoolFlag{Name: "sizing", Usage: "also print the size and use of each FIFO and buffer", DisableDefaultText: true},
			&cli.StringFlag{Name: "history", Usage: "write a rack's operations to `FILE`, as JSON Lines", TakesFile: true},
			&cli.StringFlag{Name: "out", Usage: "write a report on a rack's timeline, with each server's load, into `DIR`", TakesFile: true},
			forceFlag()), traceFlags()...),
		Action: run,
	}
}

func run(c *cli.Context) error {
	config, err := loadConfig(c)
	if err != nil {
		return err
	}
	config.Check.Protocols = config.Check.Protocols || c.Bool("check")
	if c.Bool("sizing") && !slices.Contains(timedTargets, config.Sim.Target) {
		return fmt.Errorf("--sizing has nothing to show when sim.target is %s; it is for %s", config.Sim.Target, strings.Join(timedTargets, ", "))
	}
	if err := checkTimelineReport(c, config); err != nil {
		return err
	}
	if c.IsSet("seeds") {
		return runSeeds(c, config)
	}
	bar := newProgress()
	opts := harness.Options{Progress: bar.update}
	var files outfile.Group
	defer files.Discard()
	if c.IsSet("history") {
		if config.Sim.Target != "rack" {
			return fmt.Errorf("--history records a rack, and sim.target is %s", config.Sim.Target)
		}
		if opts.History, err = files.Create(c.String("history"), c.Bool("force")); err != nil {
			return err
		}
	}
	var folder outFolder
	defer folder.discard()
	if c.IsSet("out") {
		if err := folder.create(c.String("out"), c.Bool("force"), "report.html", "timeline.csv", "result.json"); err != nil {
			return err
		}
	}
	tracer, err := newTracer(c, config, &files)
	if err != nil {
		return err
	}
	if tracer != nil {
		opts.Tracer = tracer
	}
	start := time.Now()
	result, err := runner.Run(c.Context, config, opts)
	elapsed := time.Since(start)
	bar.clear()
	if tracer != nil {
		err = finishTraces(c, tracer, &files, err)
	}
	if err != nil {
		return err
	}
	if err := files.Commit(); err != nil {
		return err
	}
	if !c.Bool("json") {
		writeResult(c, config, result)
	} else if err := writeJSON(c.App.Writer, result); err != nil {
		return err
	}
	finishRun(c, result, elapsed)
	if c.IsSet("out") {
		if err := writeTimelineReport(c, &folder, result); err != nil {
			return err
		}
	}
	return result.Check()
}

func writeResult(c *cli.Context, asked *experiment.Config, result *results.Result) {
	writeSummary(c.App.Writer, asked, result)
	if c.Bool("sizing") {
		writeSizing(c.App.Writer, result.Buffers)
	}
}

// finishRun prints what goes to standard error.
func finishRun(c *cli.Context, result *results.Result, elapsed time.Duration) {
	warn(c, result.Warnings...)
	fmt.Fprintf(c.App.ErrWriter, "simulated %s operations in %.1f s, set-up included (%s a second)\n",
		withCommas(result.Simulated), elapsed.Seconds(), withCommas(int64(float64(result.Simulated)/max(elapsed.Seconds(), 1e-6))))
}
