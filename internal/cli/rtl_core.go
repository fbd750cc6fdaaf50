package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/core"
	"github.com/kvdsim/kvdsim/internal/rtl/synth"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// coreBlock is the BLOCK that stands for all of rtl/core.
const coreBlock = "core"

// coreTolerance is the usual --tolerance for the core, in percent.
const coreTolerance = 10

// coreSynthTimeout is the usual --timeout for synthesis of the whole core.
const coreSynthTimeout = time.Hour

// loadCore reads the operands after "core": FILE... and CONFIG.
func loadCore(c *cli.Context, files fileOperands) (*experiment.Config, tool.Project, error) {
	o, err := splitFiles(c, files)
	if err != nil {
		return nil, tool.Project{}, err
	}
	o.config = cmp.Or(o.config, core.Preset)
	config, err := o.loadConfig(c)
	if err != nil {
		return nil, tool.Project{}, err
	}
	p, err := project(c, o.files)
	return config, p, err
}

func rtlCosimCore(c *cli.Context, tolerance float64) error {
	switch {
	case c.IsSet("module"):
		return errors.New("rtl cosim core takes no --module: a module replaces the core's of the same name")
	case c.IsSet("simulator") && !strings.EqualFold(c.String("simulator"), rtl.Verilator):
		return errors.New("rtl cosim core runs only in verilator")
	case !c.IsSet("tolerance"):
		tolerance = coreTolerance
	}
	config, p, err := loadCore(c, optionalFiles)
	if err != nil {
		return err
	}
	bar := newProgress()
	r, err := core.Cosimulate(c.Context, config, core.Design{Project: p, Timeout: c.Duration("timeout")}, tolerance/100, harness.Options{Progress: bar.update})
	bar.clear()
	if err != nil {
		return err
	}
	return finishRTL(c, r, r.Warnings, r.Failure, func(w io.Writer) {
		writeItems(w, "Block", 1, r.Block+" in "+r.Simulator, counted(r.Cycles, "cycle"))
		if len(r.Replaced) > 0 {
			writeItems(w, "Replaced", 4, r.Replaced...)
		}
		if r.RTL != nil {
			writeItems(w, "Rate", 1, fmt.Sprintf("%.3f operations a cycle", r.OpsPerCycle))
			writeSideBySide(w, &rtl.Comparison{RTL: r.RTL, Model: r.Model, Difference: r.Difference})
			if r.RTL.Config.Workload.Load.Peak() {
				writeItems(w, "", 2, "(at the peak the client's window sets the latency", "so set workload.load to compare it)")
			}
		}
		if r.WorkoutOps > 0 {
			writeItems(w, "Workouts", 1, counted(r.WorkoutOps, "right answer")+" to colliding operations of all kinds")
		}
		writeVerdict(w, r.Failure, fmt.Sprintf("no wrong answer, and throughput within %g%%", tolerance))
	})
}

// coreSynthDesign is the core or one of its modules, with the user's in place of ours.
func coreSynthDesign(c *cli.Context) (synth.Design, error) {
	d := synth.Design{Top: cmp.Or(c.String("module"), core.Top), Timeout: c.Duration("timeout")}
	if d.Top == core.Top && !c.IsSet("timeout") {
		d.Timeout = coreSynthTimeout
	}
	config, p, err := loadCore(c, optionalFiles)
	if err != nil {
		return d, err
	}
	assembly, err := core.Assemble(c.Context, config, p)
	d.Project, d.Warnings = assembly.Project, assembly.Warnings
	return d, err
}

func rtlExportCommand() *cli.Command {
	return &cli.Command{
		Name:      "export",
		Usage:     "write the Verilog of the whole KV processor, with a config's sizes",
		ArgsUsage: "core [CONFIG]",
		Description: `DIR gets a file for each module, the sizes in kv_params.vh, and the file list core.f.
CONFIG defaults to rtl-core.

Examples:
  kvdsim rtl export core --out my-core
  kvdsim rtl export core --set kvproc.max_in_flight=512 --out larger-core`,
		Flags:  []cli.Flag{&cli.StringFlag{Name: "out", Usage: "write the files into `DIR`", TakesFile: true}, setFlag(), forceFlag()},
		Action: rtlExport,
	}
}

func rtlExport(c *cli.Context) error {
	folder := c.String("out")
	if c.Args().First() != coreBlock || folder == "" {
		return errors.New("rtl export needs the word core, and --out DIR")
	}
	config, _, err := loadCore(c, noFiles)
	if err != nil {
		return err
	}
	sources, err := core.Sources(config)
	if err != nil {
		return err
	}
	sources = append(sources, tool.Source{Name: "core.f", Text: core.FileList(sources)})
	for _, s := range sources {
		if _, err := os.Lstat(filepath.Join(folder, s.Name)); err == nil && !c.Bool("force") {
			return fmt.Errorf("%s %w", filepath.Join(folder, s.Name), outfile.ErrExists)
		}
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for _, s := range sources {
		if err := outfile.WriteBytes(filepath.Join(folder, s.Name), c.Bool("force"), s.Text); err != nil {
			return err
		}
	}
	fmt.Fprintf(c.App.Writer, "core: %s in %s; the top module is %s, and core.f lists the sources\n", counted(int64(len(sources)), "file"), printable(folder), core.Top)
	return nil
}
