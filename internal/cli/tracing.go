package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/outfile"
	"github.com/kvdsim/kvdsim/internal/probe"
)

func dissectorCommand() *cli.Command {
	return &cli.Command{
		Name:  "dissector",
		Usage: "print the Wireshark dissector for the files of run --pcap",
		Description: `Example:
  kvdsim run --pcap run.pcap
  kvdsim dissector > kvdirect.lua
  tshark -X lua_script:kvdirect.lua -r run.pcap`,
		Action: func(c *cli.Context) error {
			if c.NArg() > 0 {
				return fmt.Errorf("dissector takes no operand, but got %s", c.Args().First())
			}
			_, err := fmt.Fprint(c.App.Writer, probe.Dissector)
			return err
		},
	}
}

var timedTargets = []string{"server", "network", "memory", "dma"}

// traceFiles are the flags that each write one trace, and the targets that have what it shows.
var traceFiles = []struct {
	flag, usage string
	targets     []string
	field       func(*probe.Files) *io.Writer
}{
	{"vcd", "write waveforms for GTKWave to `FILE`", timedTargets, func(f *probe.Files) *io.Writer { return &f.VCD }},
	{"pcap", "write the Ethernet frames to `FILE`, for Wireshark", []string{"server", "network", "rack"}, func(f *probe.Files) *io.Writer { return &f.Pcap }},
	{"tlp-log", "write each PCIe TLP with its header bytes to `FILE`", []string{"server", "memory", "dma"}, func(f *probe.Files) *io.Writer { return &f.TLPLog }},
	{"perfetto", "write a timeline of sampled operations to `FILE`", append([]string{"rack"}, timedTargets...), func(f *probe.Files) *io.Writer { return &f.Perfetto }},
	{"akita-trace", "write sampled operations as Akita tasks to the SQLite `FILE`", timedTargets, func(f *probe.Files) *io.Writer { return &f.Tasks }},
}

func traceFlags() []cli.Flag {
	var flags []cli.Flag
	for _, f := range traceFiles {
		flags = append(flags, &cli.StringFlag{Name: f.flag, Usage: f.usage, TakesFile: true})
	}
	return append(flags,
		&cli.StringFlag{Name: "window", Value: "20us", Usage: "trace this `TIME`: a length from the start of the measurement, FROM..TO, or all"},
		&cli.IntFlag{Name: "sample", Value: 16, Usage: "follow one operation in `N`, for --perfetto and --akita-trace"})
}

// newTracer returns the tracer that traceFlags ask for, or nil, and adds its files to the group.
func newTracer(c *cli.Context, config *experiment.Config, group *outfile.Group) (*probe.Tracer, error) {
	window, err := probe.ParseWindow(c.String("window"))
	switch {
	case err != nil:
		return nil, fmt.Errorf("--window: %w", err)
	case c.Int("sample") < 1:
		return nil, fmt.Errorf("--sample is %d, and must be at least 1", c.Int("sample"))
	case c.IsSet("sample") && !c.IsSet("perfetto") && !c.IsSet("akita-trace"):
		return nil, errors.New("--sample needs --perfetto or --akita-trace")
	}
	var files probe.Files
	for _, f := range traceFiles {
		switch name := c.String(f.flag); {
		case !c.IsSet(f.flag):
		case !slices.Contains(f.targets, config.Sim.Target):
			return nil, fmt.Errorf("--%s has nothing to show when sim.target is %s; it is for %s", f.flag, config.Sim.Target, strings.Join(f.targets, ", "))
		case name == "-" || name == "/dev/stdout":
			return nil, fmt.Errorf("--%s needs a file, since the result goes to standard output", f.flag)
		default:
			*f.field(&files), err = group.Create(name, c.Bool("force"))
			if err != nil {
				return nil, err
			}
		}
	}
	if files != (probe.Files{}) {
		return probe.New(config, files, window, c.Int("sample")), nil
	}
	if c.IsSet("window") {
		return nil, errors.New("--window needs --vcd, --pcap, --tlp-log, --perfetto or --akita-trace")
	}
	return nil, nil
}

// finishTraces ends the traces of a run that ended with err, and returns the error
// to report. A run that failed a check keeps its traces, since they show why.
func finishTraces(c *cli.Context, tracer *probe.Tracer, files *outfile.Group, err error) error {
	closing := tracer.Close()
	_, failed := errors.AsType[*errs.CheckError](err)
	switch {
	case err != nil && !failed:
		return err
	case closing != nil:
		return errors.Join(err, closing)
	case tracer.Warning() != "":
		warn(c, tracer.Warning())
	}
	if failed {
		return errors.Join(err, files.Commit())
	}
	return nil
}
