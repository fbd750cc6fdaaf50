package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

func rtlCommand() *cli.Command {
	return &cli.Command{
		Name:  "rtl",
		Usage: "check Verilog against the model",
		Description: "The blocks are " + strings.Join(vectors.Blocks(), ", ") + `.
cosim, synth and export also take core, the whole KV processor.

Examples:
  kvdsim rtl vectors ecc --out ecc-vectors
  kvdsim rtl check ecc rtl/examples/ecc.v
  kvdsim rtl cosim station rtl/examples/station.v --set sim.ops=100000
  kvdsim rtl synth slab rtl/examples/slab.v
  kvdsim rtl export core --out core`,
		Subcommands: []*cli.Command{rtlVectorsCommand(), rtlCheckCommand(), rtlShimCommand(), rtlCosimCommand(), rtlSynthCommand(), rtlExportCommand()},
	}
}

func moduleFlag() cli.Flag {
	return &cli.StringFlag{Name: "module", Usage: "the `NAME` of the design's module", DefaultText: "the block's"}
}

func seedFlag() cli.Flag {
	return &cli.StringFlag{Name: "seed", Usage: "short for --set seed=`N`"}
}

func countFlag() cli.Flag {
	return &cli.IntFlag{Name: "count", Usage: "`N` random transactions after the directed ones", Value: vectors.DefaultCount}
}

// designFlags returns the flags that design reads, and then more.
func designFlags(timeout string, more ...cli.Flag) []cli.Flag {
	return projectFlags(append([]cli.Flag{
		&cli.StringFlag{Name: "simulator", Usage: "`NAME` is verilator or icarus", DefaultText: "the first that is installed"},
		moduleFlag(),
		&cli.DurationFlag{Name: "timeout", Usage: "kill the simulator if " + timeout + " takes longer than `TIME`", Value: rtl.DefaultTimeout},
		jsonFlag(),
	}, more...)...)
}

// rtlOperands is BLOCK, FILE... and CONFIG.
type rtlOperands struct {
	block, config string
	files         []string
}

// fileOperands says whether a command takes Verilog files.
type fileOperands int

const (
	noFiles fileOperands = iota
	optionalFiles
	someFiles
)

// splitOperands takes the last operand as CONFIG, unless it is named like Verilog or is needed as the only file.
func splitOperands(c *cli.Context, files fileOperands) (rtlOperands, error) {
	args := c.Args().Slice()
	if len(args) == 0 || !slices.Contains(vectors.Blocks(), args[0]) {
		what := "needs a BLOCK"
		if len(args) > 0 {
			what = "knows no block " + args[0]
		}
		return rtlOperands{}, fmt.Errorf("rtl %s %s; the blocks are %s", c.Command.Name, what, strings.Join(vectors.Blocks(), ", "))
	}
	return splitFiles(c, files)
}

// splitFiles is splitOperands for a BLOCK that is known to be there.
func splitFiles(c *cli.Context, files fileOperands) (rtlOperands, error) {
	args := c.Args().Slice()
	o := rtlOperands{block: args[0], files: args[1:]}
	last := args[len(args)-1]
	isVerilog := slices.Contains([]string{".v", ".sv", ".vh", ".svh"}, strings.ToLower(filepath.Ext(last)))
	needed := files == someFiles && !c.IsSet("f")
	if n := len(o.files); n > 0 && (files == noFiles || !isVerilog && (n > 1 || !needed)) {
		o.config, o.files = last, o.files[:n-1]
	}
	switch {
	case strings.Contains(o.config, "=") && !strings.HasSuffix(o.config, ".toml") && !strings.HasSuffix(o.config, ".json"):
		return o, fmt.Errorf("%s needs --set before it", o.config)
	case needed && len(o.files) == 0:
		return o, fmt.Errorf("rtl %s needs a Verilog FILE after the block's name", c.Command.Name)
	case files == noFiles && len(o.files) > 0:
		return o, fmt.Errorf("rtl %s takes one CONFIG, but got %s", c.Command.Name, strings.Join(args[1:], " and "))
	}
	return o, nil
}

func (o *rtlOperands) loadConfig(c *cli.Context) (*experiment.Config, error) {
	layers := configs.Layers{Name: o.config, Workload: c.String("workload"), Trace: c.String("trace"), Sets: c.StringSlice("set")}
	if c.IsSet("seed") {
		layers.Sets = append(layers.Sets, "seed="+c.String("seed"))
	}
	config, warnings, err := layers.Load(c.Context)
	warn(c, warnings...)
	return experiment.Of(config, err)
}

func (o *rtlOperands) generate(c *cli.Context) (*vectors.Set, error) {
	config, err := o.loadConfig(c)
	if err != nil {
		return nil, err
	}
	return vectors.Generate(o.block, config, c.Int("count"))
}

func (o *rtlOperands) module(c *cli.Context) string {
	if c.IsSet("module") {
		return c.String("module")
	}
	return o.block
}

func (o *rtlOperands) design(c *cli.Context) (rtl.Design, error) {
	p, err := project(c, o.files)
	return rtl.Design{Project: p, Module: o.module(c), Simulator: strings.ToLower(c.String("simulator")), Timeout: c.Duration("timeout")}, err
}

// finishRTL prints a report as JSON or by write, and returns its failure as the command's error.
func finishRTL(c *cli.Context, report any, warnings []string, failure *rtl.Failure, write func(io.Writer)) error {
	warn(c, warnings...)
	var err error
	if c.Bool("json") {
		err = writeJSON(c.App.Writer, report)
	} else {
		write(c.App.Writer)
	}
	if failure != nil {
		return errors.Join(err, failure)
	}
	return err
}

func writeVerdict(w io.Writer, failure *rtl.Failure, passed string) {
	if failure == nil {
		writeItems(w, "Result", 1, "PASS: "+passed)
		return
	}
	writeItems(w, "Result", 1, "FAIL: "+failure.Kind)
	if failure.Transaction != nil {
		fmt.Fprintf(w, "Transaction %d\n%s", *failure.Transaction, printable(failure.Details()))
	}
}

func cyclesText(s *rtl.Spread) string {
	if s.Min == s.Max {
		return counted(int64(s.Min), "cycle")
	}
	return fmt.Sprintf("%.2f cycles (%d to %d)", s.Mean, s.Min, s.Max)
}
