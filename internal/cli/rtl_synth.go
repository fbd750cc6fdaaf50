package cli

import (
	"fmt"
	"io"
	"io/fs"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/rtl/core"
	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
	"github.com/kvdsim/kvdsim/internal/rtl/synth"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
	_ "github.com/kvdsim/kvdsim/rtl/examples" // it sets shipped.Examples
)

func rtlSynthCommand() *cli.Command {
	return &cli.Command{
		Name:      "synth",
		Usage:     "count a block's LUTs, flip-flops, block RAMs and logic levels with yosys",
		ArgsUsage: "BLOCK [FILE...] [CONFIG]",
		Description: `It maps the design to a Cyclone V, with the config's parameters. Without a FILE
it takes kvdsim's own Verilog: the core's station, or the example of another block.
BLOCK may also be core, or with --module one module of it.
A last FILE must end in .v or .sv, or it counts as CONFIG.

Examples:
  kvdsim rtl synth slab
  kvdsim rtl synth tags rtl/examples/tags.v --set pcie.tags=256 --json`,
		Flags: projectFlags(moduleFlag(), setFlag(), jsonFlag(),
			&cli.DurationFlag{Name: "timeout", Usage: "kill yosys if it takes longer than `TIME`", Value: synth.DefaultTimeout, DefaultText: "10m, or 1h for the whole core"}),
		Action: rtlSynth,
	}
}

func rtlSynth(c *cli.Context) error {
	d, err := synthDesign(c)
	if err != nil {
		return err
	}
	r, err := synth.Run(c.Context, d)
	if err != nil {
		return err
	}
	return finishRTL(c, r, r.Warnings, r.Failure, func(w io.Writer) { writeSynthesis(w, r) })
}

func synthDesign(c *cli.Context) (synth.Design, error) {
	if c.Args().First() == coreBlock {
		return coreSynthDesign(c)
	}
	d := synth.Design{Timeout: c.Duration("timeout")}
	o, err := splitOperands(c, optionalFiles)
	if err != nil {
		return d, err
	}
	config, err := o.loadConfig(c)
	if err != nil {
		return d, err
	}
	manifest, err := vectors.Describe(o.block, config)
	if err != nil {
		return d, err
	}
	d.Top, d.Parameters = o.module(c), manifest.Parameters
	if d.Project, err = project(c, o.files); err != nil || len(d.Files) > 0 {
		return d, err
	}
	if o.block == "station" {
		d.Top, d.Parameters = core.Station, nil
		d.Sources, err = core.Sources(config)
		return d, err
	}
	text, err := fs.ReadFile(shipped.Examples, o.block+".v")
	d.Sources = []tool.Source{{Name: o.block + ".v", Text: text}}
	return d, err
}

func writeSynthesis(w io.Writer, r *synth.Report) {
	count := func(n int, noun string) string { return counted(int64(n), noun) }
	writeItems(w, "Module", 1, r.Module+" on a Cyclone V")
	if r.Usage != nil {
		writeItems(w, "Logic", 2, count(r.LUTs, "LUT"), count(r.Adders, "adder bit"), count(r.Multipliers, "multiplier"))
		writeItems(w, "Storage", 2, count(r.FlipFlops, "flip-flop"), count(r.BlockRAMs, "block RAM"), count(r.LUTRAMs, "LUT RAM"))
		writeItems(w, "Depth", 1, count(r.LogicLevels, "logic level"))
		writeItems(w, "  through", 4, r.LongestPath...)
	}
	if len(r.Memories) > 0 {
		fmt.Fprintf(w, "%-32s %7s %6s %11s %12s  %s\n", "Memory", "words", "bits", "read ports", "write ports", "became")
	}
	for _, m := range r.Memories {
		fmt.Fprintf(w, "  %-30s %7d %6d %11d %12d  %s\n", printable(m.Name), m.Words, m.Bits, m.ReadPorts, m.WritePorts, m.Became)
	}
	if r.Failure != nil {
		writeVerdict(w, r.Failure, "")
	}
}
