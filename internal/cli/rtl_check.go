package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

func rtlCheckCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "run a block's Verilog against the model's vectors",
		ArgsUsage: "BLOCK FILE... [CONFIG]",
		Description: `The vectors are played flat out, then with random gaps and back-pressure, then
through a long stall, and then between resets.
A last FILE after the first, or after -f, must end in .v or .sv, or it counts as CONFIG.

Examples:
  kvdsim rtl check ecc rtl/examples/ecc.v
  kvdsim rtl check tags rtl/examples/tags.v --simulator icarus --set pcie.tags=256
  kvdsim rtl check ecc rtl/examples/ecc.v --vectors ecc-vectors --json
  kvdsim rtl check hash -f files.f -I include -D FAST=1 --waves fail.vcd --timing hash.toml`,
		Flags: designFlags("a pass", setFlag(), seedFlag(), countFlag(),
			&cli.StringFlag{Name: "vectors", Usage: "use the stored set in `DIR`, not new vectors", TakesFile: true},
			&cli.StringFlag{Name: "timing", Usage: "write the config with the design's cycles to `FILE`, and run the whole NIC with it", TakesFile: true},
			&cli.StringFlag{Name: "waves", Usage: "write a waveform of the failure to `FILE`, as VCD", TakesFile: true},
			forceFlag()),
		Action: rtlCheck,
	}
}

// rtlChecker is one run of rtl check. Its files are nil unless their flags are given.
type rtlChecker struct {
	rtlOperands
	config        *experiment.Config
	set           *vectors.Set
	timing, waves *outfile.File
}

func rtlCheck(c *cli.Context) (err error) {
	var k rtlChecker
	if k.rtlOperands, err = splitOperands(c, someFiles); err != nil {
		return err
	}
	design, err := k.design(c)
	if err != nil {
		return err
	}
	if err := k.loadVectors(c); err != nil {
		return err
	}
	var files outfile.Group
	defer files.Discard()
	extras, err := k.createFiles(c, design.Files, &files)
	if err != nil {
		return err
	}
	r, err := rtl.Check(c.Context, k.set, design, extras)
	if err != nil {
		return err
	}
	var errWaves, errTiming error
	if r.HasWaves {
		errWaves = k.waves.Commit()
	}
	if r.Timing != nil {
		if errTiming = k.writeTiming(c, r); errTiming != nil {
			r.Timing = nil
		}
	}
	return errors.Join(finishRTL(c, r, r.Warnings, r.Failure, func(w io.Writer) { k.writeReport(c, w, r) }), errWaves, errTiming)
}

func (k *rtlChecker) loadVectors(c *cli.Context) (err error) {
	if !c.IsSet("vectors") {
		if k.config, err = k.loadConfig(c); err == nil {
			k.set, err = vectors.Generate(k.block, k.config, c.Int("count"))
		}
		return err
	}
	if k.rtlOperands.config != "" || c.IsSet("set") || c.IsSet("seed") || c.IsSet("count") {
		return errors.New("a stored set has its own config, so --vectors goes with no CONFIG, --set, --seed or --count")
	}
	dir := c.String("vectors")
	if k.set, err = vectors.Read(c.Context, dir); err != nil {
		return err
	}
	if k.set.Block != k.block {
		return fmt.Errorf("%s: holds vectors for %s, not for %s", dir, k.set.Block, k.block)
	}
	if c.IsSet("timing") {
		stored := rtlOperands{config: filepath.Join(dir, vectors.ManifestFile)}
		k.config, err = stored.loadConfig(c)
	}
	return err
}

// createFiles starts the output files, so that a bad name is refused before the long work.
func (k *rtlChecker) createFiles(c *cli.Context, sources []string, files *outfile.Group) (extras rtl.Extras, err error) {
	for _, flag := range []string{"timing", "waves"} {
		if name := c.String(flag); c.IsSet(flag) && (name == "" || name == "-") {
			return extras, fmt.Errorf("--%s needs the name of a file", flag)
		} else if isAmong(name, slices.Concat(sources, c.StringSlice("f"))) {
			return extras, fmt.Errorf("--%s %s: is part of the design, and would be lost", flag, name)
		}
	}
	if c.IsSet("timing") && filepath.Clean(c.String("timing")) == filepath.Clean(c.String("waves")) {
		return extras, errors.New("--timing and --waves name the same file")
	}
	if extras.Timing = c.IsSet("timing"); extras.Timing {
		if k.config.Sim.Target != "server" {
			return extras, k.config.Locate(errs.BadKey("sim.target", "must be server for --timing to run a whole NIC, and is %s", k.config.Sim.Target))
		}
		if k.timing, err = files.Create(c.String("timing"), c.Bool("force")); err != nil {
			return extras, err
		}
	}
	if c.IsSet("waves") {
		k.waves, err = files.Create(c.String("waves"), c.Bool("force"))
		extras.Waves = k.waves
	}
	return extras, err
}

// isAmong reports whether a file exists, and is one of others under any name.
func isAmong(file string, others []string) bool {
	info, err := os.Stat(file)
	return err == nil && slices.ContainsFunc(others, func(name string) bool {
		other, err := os.Stat(name)
		return err == nil && os.SameFile(info, other)
	})
}

func (k *rtlChecker) writeTiming(c *cli.Context, r *rtl.Report) error {
	bar := newProgress()
	timed, warnings, err := r.Timing.Apply(c.Context, k.block, k.config, harness.Options{Progress: bar.update})
	bar.clear()
	if err != nil {
		return err
	}
	r.Warnings = append(r.Warnings, warnings...)
	if strings.EqualFold(filepath.Ext(c.String("timing")), ".json") {
		err = writeJSON(k.timing, timed)
	} else {
		_, err = io.WriteString(k.timing, timed.TOML())
	}
	if err != nil {
		return err
	}
	return k.timing.Commit()
}

func (k *rtlChecker) writeReport(c *cli.Context, w io.Writer, r *rtl.Report) {
	missed := k.set.Missed()
	writeItems(w, "Block", 1, r.Block+" in "+r.Simulator, counted(int64(r.Transactions), "transaction"), fmt.Sprint("seed ", r.Seed))
	writeItems(w, "Corners", 1, fmt.Sprintf("%d of %d covered", len(r.Coverage)-len(missed), len(r.Coverage)))
	if len(missed) > 0 {
		writeItems(w, "  missed", len(missed), missed...)
	}
	writeVerdict(w, r.Failure, "every answer was right, with and without back-pressure")
	if r.Pass && r.Simulator == rtl.Icarus {
		writeItems(w, "", 1, "(the long round passes 2^13 cycles; 2^16 in Verilator)")
	}
	if r.Latency != nil {
		writeItems(w, "Latency", 1, fmt.Sprintf("%s; the model has %d", cyclesText(r.Latency), r.Model.Latency))
		writeItems(w, "", 1, "("+r.Model.Source+")")
		writeItems(w, "Interval", 1, fmt.Sprintf("%s; the model has %d", cyclesText(r.Interval), r.Model.Interval))
	}
	if t := r.Timing; t != nil {
		items := []string{fmt.Sprint("latency ", t.Latency), fmt.Sprint("interval ", t.Interval)}
		if t.SharedPort {
			items = append(items, "one port for admits and serves")
		}
		writeItems(w, "Timing", 2, append(items, "in "+c.String("timing"))...)
		writeItems(w, "Whole NIC", 2, shortFigure(t.ThroughputMops)+" Mops with these cycles", "bound by "+t.Bottleneck, shortFigure(t.ModelMops)+" without")
	}
	if r.HasWaves {
		writeItems(w, "Waveform", 1, c.String("waves"))
	}
}
