package cli

import (
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/sweep"
	"github.com/kvdsim/kvdsim/internal/sweep/sensitivity"
)

func sensitivityCommand() *cli.Command {
	return &cli.Command{
		Name:      "sensitivity",
		Usage:     "halve and double each resource, and rank them by what they move",
		ArgsUsage: "[CONFIG]",
		Description: `Throughput is taken at the config's load, and p99 at one offered load for all.

Examples:
  kvdsim sensitivity --set workload.distribution=uniform
  kvdsim sensitivity dma --json
  kvdsim sensitivity --key pcie.dma --key pcie.link_delay --seeds 3 --out dma`,
		Flags: studyFlags(
			&cli.StringSliceFlag{Name: "key", Usage: "study this `KEY`, or the keys of a resource such as pcie.dma; may be repeated", DefaultText: "each resource of the target"},
			&cli.IntFlag{Name: "seeds", Usage: "run each design with `N` seeds, for confidence intervals", Value: 1}),
		Action: runSensitivity,
	}
}

func runSensitivity(c *cli.Context) error {
	config, err := loadConfig(c)
	if err != nil {
		return err
	}
	seeds, err := readSeeds(c)
	if err != nil {
		return err
	}
	keys := strings.FieldsFunc(strings.Join(c.StringSlice("key"), ","), func(r rune) bool { return r == ',' })
	return runStudy(c, func(workers sweep.Workers) (finding, []string, error) {
		study, err := sensitivity.Analyze(c.Context, config, keys, seeds, workers)
		if err != nil {
			return nil, nil, err
		}
		return study, study.Warnings, nil
	})
}
