package cli

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/rules"
)

func configCommand() *cli.Command {
	return &cli.Command{
		Name:      "config",
		Usage:     "print the resolved config, as commented TOML that run accepts",
		ArgsUsage: "[CONFIG]",
		Description: `Examples:
  kvdsim config > my.toml
  kvdsim config dma --set pcie.gen=4
  kvdsim config --presets
  kvdsim config --schema > kvdsim.schema.json`,
		Flags: configFlags(jsonFlag(),
			&cli.BoolFlag{Name: "presets", Usage: "list the presets", DisableDefaultText: true},
			&cli.BoolFlag{Name: "schema", Usage: "print a JSON Schema of config files, for editors", DisableDefaultText: true}),
		Action: printConfig,
	}
}

func printConfig(c *cli.Context) error {
	config, err := loadConfig(c)
	switch {
	case err != nil:
		return err
	case c.Bool("presets"):
		for _, preset := range configs.Presets() {
			fmt.Fprintf(c.App.Writer, "%-14s %s\n", preset.Name, preset.Doc)
		}
		return nil
	case c.Bool("schema"):
		return writeJSON(c.App.Writer, configs.Schema())
	}
	warn(c, rules.Check(config)...)
	if c.Bool("json") {
		return writeJSON(c.App.Writer, config)
	}
	_, err = fmt.Fprint(c.App.Writer, config.TOML())
	return err
}
