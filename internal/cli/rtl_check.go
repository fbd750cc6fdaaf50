package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

func rtlCheckCommand() *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "run a block's Verilog against the model's vectors",
		ArgsUsage: "BLOCK FILE... [CONFIG]",
		Description: `The vectors are played flat out, and then with random gaps and back-pressure.
A last FILE after the first must end in .v or .sv, or it counts as CONFIG.

Examples:
  kvdsim rtl check ecc rtl/examples/ecc.v
  kvdsim rtl check tags rtl/examples/tags.v --simulator icarus --set pcie.tags=256
  kvdsim rtl check ecc rtl/examples/ecc.v --vectors ecc-vectors --json`,
		Flags: designFlags("a pass", setFlag(), seedFlag(), countFlag(),
			&cli.StringFlag{Name: "vectors", Usage: "use the stored set in `DIR`, not new vectors", TakesFile: true}),
		Action: rtlCheck,
	}
}

func rtlCheck(c *cli.Context) error {
	o, err := splitOperands(c, someFiles)
	if err != nil {
		return err
	}
	set, err := o.vectors(c)
	if err != nil {
		return err
	}
	r, err := rtl.Check(c.Context, set, o.design(c))
	if err != nil {
		return err
	}
	return finishRTL(c, r, r.Warnings, r.Failure, func(w io.Writer) {
		missed := set.Missed()
		writeItems(w, "Block", 1, r.Block+" in "+r.Simulator, counted(int64(r.Transactions), "transaction"), fmt.Sprint("seed ", r.Seed))
		writeItems(w, "Corners", 1, fmt.Sprintf("%d of %d covered", len(r.Coverage)-len(missed), len(r.Coverage)))
		if len(missed) > 0 {
			writeItems(w, "  missed", len(missed), missed...)
		}
		writeVerdict(w, r.Failure, "every answer was right, with and without back-pressure")
		if r.Latency != nil {
			writeItems(w, "Latency", 1, fmt.Sprintf("%s; the model has %d", cyclesText(r.Latency), r.Model.Latency))
			writeItems(w, "", 1, "("+r.Model.Source+")")
			writeItems(w, "Interval", 1, fmt.Sprintf("%s; the model has %d", cyclesText(r.Interval), r.Model.Interval))
		}
	})
}

func (o *rtlOperands) vectors(c *cli.Context) (*vectors.Set, error) {
	if !c.IsSet("vectors") {
		return o.generate(c)
	}
	if o.config != "" || c.IsSet("set") || c.IsSet("seed") || c.IsSet("count") {
		return nil, errors.New("a stored set has its own config, so --vectors goes with no CONFIG, --set, --seed or --count")
	}
	set, err := vectors.Read(c.Context, c.String("vectors"))
	if err == nil && set.Block != o.block {
		return nil, fmt.Errorf("%s: holds vectors for %s, not for %s", c.String("vectors"), set.Block, o.block)
	}
	return set, err
}
