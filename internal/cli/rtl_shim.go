package cli

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

func rtlShimCommand() *cli.Command {
	return &cli.Command{
		Name:      "shim",
		Usage:     "print a wrapper for a module with other port names or another reset",
		ArgsUsage: "BLOCK [CONFIG]",
		Description: `Fill in your module's port names, and give rtl check both files.

Examples:
  kvdsim rtl shim tags --module tag_pool > tags_shim.v`,
		Flags:  []cli.Flag{setFlag(), &cli.StringFlag{Name: "module", Usage: "the `NAME` of the module to wrap", DefaultText: "my_BLOCK"}},
		Action: rtlShim,
	}
}

func rtlShim(c *cli.Context) error {
	o, err := splitOperands(c, noFiles)
	if err != nil {
		return err
	}
	module := "my_" + o.block
	if c.IsSet("module") {
		module = c.String("module")
	}
	if module == o.block {
		return fmt.Errorf("the wrapper itself is called %s; print it without --module, give it another name, and pass that to rtl check --module", module)
	}
	config, err := o.loadConfig(c)
	if err != nil {
		return err
	}
	manifest, err := vectors.Describe(o.block, config)
	if err != nil {
		return err
	}
	text, err := manifest.Shim(module)
	if err != nil {
		return err
	}
	_, err = c.App.Writer.Write(text)
	return err
}
