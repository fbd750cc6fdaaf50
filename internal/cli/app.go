// Package cli is the kvdsim command line: a file for each command, and the
// pieces that they share. Results go to c.App.Writer; progress, warnings and
// wall-clock speed go to c.App.ErrWriter.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"runtime/pprof"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/outfile"
)

// Exit statuses. The last two are what a shell reports for SIGINT and SIGPIPE.
const (
	statusCheckFailed = 1
	statusBadInput    = 2
	statusInterrupted = 130
	statusClosedPipe  = 141
)

// Main runs a command line, given without the program's name, and returns the exit status.
func Main(version string, args []string) int {
	ctx, stop := watchSignals()
	defer stop()
	stdout := &checkedWriter{w: os.Stdout}
	app := newApp(version, stdout)
	args, err := flagsFirst(app, args)
	if err == nil {
		err = app.RunContext(ctx, append([]string{app.Name}, args...))
	}
	return exitStatus(ctx, cmp.Or(err, stdout.err))
}

func exitStatus(ctx context.Context, err error) int {
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(os.Stderr, "kvdsim: interrupted")
		return statusInterrupted
	case errors.Is(err, syscall.EPIPE):
		return statusClosedPipe
	}
	fmt.Fprintln(os.Stderr, "kvdsim:", printable(err.Error()))
	if _, failed := errors.AsType[*errs.CheckError](err); failed {
		return statusCheckFailed
	}
	return statusBadInput
}

func newApp(version string, stdout io.Writer) *cli.App {
	app := &cli.App{
		Name:      "kvdsim",
		HelpName:  "kvdsim",
		Usage:     "a cycle-approximate model of the KV-Direct NIC and of key-value racks",
		UsageText: "kvdsim COMMAND [CONFIG] [options]",
		Description: `Examples:
  kvdsim run                          the paper's NIC on long-tail GETs
  kvdsim run dma --set pcie.tags=128  PCIe alone, with more tags
  kvdsim config > my.toml             every key, with its meaning
  kvdsim help run                     more on one command

Exit status: 0 done; 1 it ran and a check failed; 2 bad input or usage.`,
		Version:   cmp.Or(version, builtVersion()),
		Writer:    stdout,
		ErrWriter: os.Stderr,
		// A size mix or a list of values holds commas.
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	app.Commands = []*cli.Command{
		runCommand(), curveCommand(), compareCommand(), configCommand(), execCommand(), reproduceCommand(), sweepCommand(), sensitivityCommand(),
		rtlCommand(), completionCommand(), dissectorCommand(),
	}
	equip(app.Commands)
	return app
}

// equip gives every command what all have in common.
func equip(commands []*cli.Command) {
	for _, command := range commands {
		command.OnUsageError = func(c *cli.Context, err error, _ bool) error {
			return fmt.Errorf("%w; see %s --help", err, c.Command.HelpName)
		}
		command.HideHelpCommand = len(command.Subcommands) == 0
		equip(command.Subcommands)
		if command.Action != nil {
			command.Flags = append(command.Flags, &cli.StringFlag{Name: "cpuprofile", Hidden: true})
			command.Action = profiled(command.Action)
		}
	}
}

// profiled makes an action obey --cpuprofile.
func profiled(action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		if !c.IsSet("cpuprofile") {
			return action(c)
		}
		return outfile.Write(c.String("cpuprofile"), true, func(w io.Writer) error {
			if err := pprof.StartCPUProfile(w); err != nil {
				return err
			}
			defer pprof.StopCPUProfile()
			return action(c)
		})
	}
}

func builtVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
