package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/study"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

func curveCommand() *cli.Command {
	return &cli.Command{
		Name:      "curve",
		Usage:     "show how latency grows with load",
		ArgsUsage: "[CONFIG]",
		Description: `It finds the peak, and then measures at about a dozen offered loads, most of them
near the knee. With workload.slo, it also says which loads keep that limit.

Examples:
  kvdsim curve --set workload.put=50% --out curve
  kvdsim curve pegasus --set workload.slo=200us --json`,
		Flags: studyFlags(),
		Action: func(c *cli.Context) error {
			config, err := loadConfig(c)
			if err != nil {
				return err
			}
			return runStudy(c, func(workers sweep.Workers) (finding, []string, error) {
				curve, err := study.NewCurve(c.Context, config, workers)
				if err != nil {
					return nil, nil, err
				}
				return curve, curve.Warnings, nil
			})
		},
	}
}
