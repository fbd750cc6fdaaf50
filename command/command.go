// Package command is the kvdsim command line. A program that registers its own
// update functions, plug-ins or rack schemes calls Main to have run, exec, sweep and the
// other commands with them.
package command

import (
	"os"

	"github.com/kvdsim/kvdsim/internal/cli"
)

// Main runs the command that os.Args gives, and exits with its status.
func Main() { os.Exit(cli.Main("", os.Args[1:])) }
