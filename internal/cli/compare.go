package cli

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/study"
	"github.com/kvdsim/kvdsim/internal/sweep"
)

// mostDesigns keeps a comparison readable. A sweep takes more.
const mostDesigns = 16

func compareCommand() *cli.Command {
	return &cli.Command{
		Name:      "compare",
		Usage:     "say whether one design is better than another",
		ArgsUsage: "CONFIG CONFIG...",
		Description: `Each CONFIG is a preset, a TOML file or the JSON of an earlier result. All run with
the same seeds, and each is held against the first. --set, --workload and --trace
apply to all. Latency is compared at one load that every design can serve.

Examples:
  kvdsim compare kvdirect examples/faster-pcie.toml --set workload.put=50%
  kvdsim compare before.json after.json --seeds 10 --out comparison`,
		Flags:  studyFlags(&cli.IntFlag{Name: "seeds", Value: 5, Usage: "run each design with `N` seeds"}),
		Action: compare,
	}
}

func compare(c *cli.Context) error {
	if c.NArg() < 2 || c.NArg() > mostDesigns {
		return fmt.Errorf("compare takes 2 to %d CONFIGs, but got %d", mostDesigns, c.NArg())
	}
	seeds, err := readSeeds(c)
	if err != nil {
		return err
	}
	var designs []*study.Design
	for _, name := range c.Args().Slice() {
		if name == "" {
			return errors.New("a CONFIG is empty; the paper's NIC is kvdirect")
		}
		config, err := loadNamed(c, name)
		if err != nil {
			return err
		}
		designs = append(designs, &study.Design{Name: name, Config: config})
	}
	return runStudy(c, func(workers sweep.Workers) (finding, []string, error) {
		comparison, err := study.Compare(c.Context, designs, seeds, workers)
		if err != nil {
			return nil, nil, err
		}
		return comparison, comparison.AllWarnings(), nil
	})
}
