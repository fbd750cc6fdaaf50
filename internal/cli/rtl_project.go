package cli

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// projectFlags returns the flags that project reads, and then more.
func projectFlags(more ...cli.Flag) []cli.Flag {
	return append([]cli.Flag{
		&cli.StringSliceFlag{Name: "f", Usage: "take files, folders and macros from the file list `LIST`", TakesFile: true},
		&cli.StringSliceFlag{Name: "I", Usage: "look for included files in `DIR`", TakesFile: true},
		&cli.StringSliceFlag{Name: "D", Usage: "define a macro, as `NAME=VALUE` or NAME"},
	}, more...)
}

// project returns what the lists name, and then the files. A macro on the command line wins over a list's.
func project(c *cli.Context, files []string) (tool.Project, error) {
	p := tool.Project{Includes: c.StringSlice("I")}
	for _, list := range c.StringSlice("f") {
		if err := p.AddList(c.Context, list); err != nil {
			return p, err
		}
	}
	if c.IsSet("f") && len(p.Files)+len(files) == 0 {
		return p, fmt.Errorf("%s: names no Verilog file", strings.Join(c.StringSlice("f"), ", "))
	}
	p.Files, p.Defines = append(p.Files, files...), append(p.Defines, c.StringSlice("D")...)
	return p, nil
}
