package cli

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

func setFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "set", Usage: "give a config key a value, as `KEY=VALUE`; may be repeated", KeepSpace: true}
}

// configFlags returns the flags that loadConfig reads, and then more.
func configFlags(more ...cli.Flag) []cli.Flag {
	return append([]cli.Flag{
		setFlag(),
		&cli.StringFlag{Name: "workload", Usage: "take the workload from a YCSB property `FILE`", TakesFile: true},
		&cli.StringFlag{Name: "trace", Usage: "replay a cache trace `FILE`; - is standard input", TakesFile: true},
	}, more...)
}

// loadConfig returns the config that the operand CONFIG and configFlags describe.
func loadConfig(c *cli.Context) (*experiment.Config, error) {
	if c.NArg() > 1 {
		for _, arg := range c.Args().Slice() {
			if strings.Contains(arg, "=") {
				return nil, fmt.Errorf("%s needs --set before it", arg)
			}
		}
		return nil, fmt.Errorf("%s takes one CONFIG, but got %s", c.Command.Name, strings.Join(c.Args().Slice(), " and "))
	}
	return loadNamed(c, c.Args().First())
}

// loadNamed returns a preset or a file, with what configFlags say on top.
func loadNamed(c *cli.Context, config string) (*experiment.Config, error) {
	for _, name := range []string{"workload", "trace"} {
		if c.IsSet(name) && c.String(name) == "" {
			return nil, fmt.Errorf("--%s needs a file", name)
		}
	}
	layers := configs.Layers{Name: config, Workload: c.String("workload"), Trace: c.String("trace"), Sets: c.StringSlice("set")}
	loaded, warnings, err := layers.Load(c.Context)
	warn(c, warnings...)
	return experiment.Of(loaded, err)
}
