package cli

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/sweep/sensitivity"
)

func sensitivityCommand() *cli.Command {
	return &cli.Command{
		Name:      "sensitivity",
		Usage:     "halve and double each resource, and rank them by what they move",
		ArgsUsage: "[CONFIG]",
		Description: `Examples:
  kvdsim sensitivity --set workload.distribution=uniform
  kvdsim sensitivity dma --json
  kvdsim sensitivity --key pcie.tags --key pcie.link_delay`,
		Flags: configFlags(append(workerFlags(), jsonFlag(),
			&cli.StringSliceFlag{Name: "key", Usage: "study this `KEY`; may be repeated", DefaultText: "each resource of the target"})...),
		Action: runSensitivity,
	}
}

func runSensitivity(c *cli.Context) error {
	config, err := loadConfig(c)
	if err != nil {
		return err
	}
	bar := newProgress()
	workers, err := readWorkers(c, bar)
	if err != nil {
		return err
	}
	keys := strings.FieldsFunc(strings.Join(c.StringSlice("key"), ","), func(r rune) bool { return r == ',' })
	study, err := sensitivity.Analyze(c.Context, config, keys, workers)
	bar.clear()
	if err != nil {
		return err
	}
	if !c.Bool("json") {
		var text strings.Builder
		study.WriteText(&text)
		fmt.Fprint(c.App.Writer, printable(text.String()))
	} else if err := writeJSON(c.App.Writer, study); err != nil {
		return err
	}
	return study.Check()
}
