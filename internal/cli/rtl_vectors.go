package cli

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"
)

func rtlVectorsCommand() *cli.Command {
	return &cli.Command{
		Name:      "vectors",
		Usage:     "write a block's stimulus, expected output and testbench",
		ArgsUsage: "BLOCK [CONFIG]",
		Description: `DIR gets manifest.json, stimulus.hex, expected.hex, coverage.txt and tb.v.

Examples:
  kvdsim rtl vectors ecc --out ecc-vectors
  kvdsim rtl vectors tags --set pcie.tags=256 --seed 7 --count 10000 --out tag-vectors`,
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write the files into `DIR`", TakesFile: true},
			setFlag(), seedFlag(), countFlag(), moduleFlag(), forceFlag(),
		},
		Action: rtlVectors,
	}
}

func rtlVectors(c *cli.Context) error {
	o, err := splitOperands(c, noFiles)
	if err != nil {
		return err
	}
	if c.String("out") == "" {
		return errors.New("rtl vectors needs --out DIR")
	}
	set, err := o.generate(c)
	if err != nil {
		return err
	}
	if err := set.Write(c.String("out"), o.module(c), c.Bool("force")); err != nil {
		return err
	}
	warn(c, set.Warnings...)
	fmt.Fprintf(c.App.Writer, "%s: %s directed and %s random transactions, seed %d, in %s\n", set.Block,
		withCommas(int64(set.Directed)), withCommas(int64(set.Transactions-set.Directed)), set.Seed, printable(c.String("out")))
	set.WriteCoverage(c.App.Writer)
	return nil
}
