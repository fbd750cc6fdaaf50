package cli

import (
	"fmt"
	"io"
	"math"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/results"
	"github.com/kvdsim/kvdsim/internal/rtl"
)

func rtlCosimCommand() *cli.Command {
	return &cli.Command{
		Name:      "cosim",
		Usage:     "run the whole NIC with a Verilog station or core in the loop",
		ArgsUsage: "station FILE... [CONFIG] | core [FILE...] [CONFIG]",
		Description: `The design makes every decision of the station, and its cycles count. Every
answer is checked, and the same run with the model's own station stands beside it.

With core, the whole KV processor is kvdsim's Verilog, in which each module of a
FILE replaces the one of its name. CONFIG then defaults to rtl-core.

Examples:
  kvdsim rtl cosim station rtl/examples/station.v --set sim.ops=100000
  kvdsim rtl cosim station rtl/examples/station.v --set workload.put=0.5 --json`,
		Flags: configFlags(designFlags("one cycle", seedFlag(),
			&cli.Float64Flag{Name: "tolerance", Usage: "fail if throughput is more than `PERCENT` from the model's", Value: 3, DefaultText: "3, or 10 for core"})...),
		Action: rtlCosim,
	}
}

func rtlCosim(c *cli.Context) error {
	tolerance := c.Float64("tolerance")
	if math.IsNaN(tolerance) || tolerance < 0 || tolerance > 100 {
		return fmt.Errorf("--tolerance is %v, and must be from 0 to 100", tolerance)
	}
	if c.Args().First() == coreBlock {
		return rtlCosimCore(c, tolerance)
	}
	o, err := splitOperands(c, someFiles)
	if err != nil {
		return err
	}
	if o.block != "station" {
		return fmt.Errorf("only station and core can run in the loop; use rtl check for %s", o.block)
	}
	config, err := o.loadConfig(c)
	if err != nil {
		return err
	}
	design, err := o.design(c)
	if err != nil {
		return err
	}
	bar := newProgress()
	r, err := rtl.Cosimulate(c.Context, config, design, tolerance/100, harness.Options{Progress: bar.update})
	bar.clear()
	if err != nil {
		return err
	}
	return finishRTL(c, r, r.Warnings, r.Failure, func(w io.Writer) {
		writeItems(w, "Block", 1, r.Block+" in "+r.Simulator, counted(r.Decisions, "decision"))
		if r.RTL != nil {
			writeItems(w, "Cycles", 1, "latency "+cyclesText(&r.Latency), "interval "+cyclesText(&r.Interval))
			writeSideBySide(w, r)
		}
		writeVerdict(w, r.Failure, fmt.Sprintf("no wrong answer, and throughput within %g%%", tolerance))
	})
}

func writeSideBySide(w io.Writer, r *rtl.Comparison) {
	row := func(label, format string, of func(*results.Result) any) {
		fmt.Fprintf(w, "  %-18s%10s%10s\n", label, fmt.Sprintf(format, of(r.RTL)), fmt.Sprintf(format, of(r.Model)))
	}
	fmt.Fprintf(w, "%30s%10s\n", "Verilog", "model")
	row("throughput, Mops", "%.2f", func(r *results.Result) any { return r.ThroughputMops })
	row("mean latency, us", "%.2f", func(r *results.Result) any { return r.Latency.Mean })
	row("merged", "%.1f%%", func(r *results.Result) any { return 100 * r.MergedRatio })
	row("wrong answers", "%d", func(r *results.Result) any { return r.WrongAnswers })
	writeItems(w, "Difference", 1, fmt.Sprintf("%+.2f%% in throughput", 100*r.Difference))
}
