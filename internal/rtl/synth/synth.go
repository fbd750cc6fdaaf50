// Package synth maps Verilog to a Cyclone V with yosys, and says what it takes.
//
// It leaves out placing and routing, so it gives logic levels and never a clock rate.
package synth

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

const (
	// Schema is the version of the format of Report.
	Schema = 1
	// DefaultTimeout is the usual Design.Timeout.
	DefaultTimeout = 10 * time.Minute
)

// Design is what to synthesise.
type Design struct {
	tool.Project
	Top string
	// Parameters are set on Top, but for those that it does not take.
	Parameters []vectors.Parameter
	// Timeout is the wall-clock limit of yosys.
	Timeout time.Duration
	// Warnings go into the report, before its own.
	Warnings []string
}

// Report is what a design takes, with all the modules under its top.
type Report struct {
	Schema int    `json:"schema"`
	Module string `json:"module"`
	// Failure is set if yosys refused the design or ran out of time. Usage is then nil.
	Failure *rtl.Failure `json:"failure,omitempty"`
	*Usage
	Memories []Memory `json:"memories"`
	// MemoryPorts is the most read and write ports that one memory has.
	MemoryPorts int      `json:"memory_ports"`
	Warnings    []string `json:"warnings"`
}

// Installed returns an error if yosys is missing.
func Installed() error {
	if _, err := exec.LookPath("yosys"); err != nil {
		return errors.New("synthesis needs the program yosys, which is not on the PATH; install it, as with apt install yosys")
	}
	return nil
}

// Run synthesises a design. What is wrong with the design is in the report; an
// error means that yosys did not get to it.
func Run(ctx context.Context, d Design) (*Report, error) {
	if d.Timeout <= 0 {
		return nil, fmt.Errorf("a timeout of %v leaves no time to synthesise", d.Timeout)
	}
	if err := vectors.CheckModuleName(d.Top); err != nil {
		return nil, err
	}
	folder, err := tool.Open(ctx, d.Project)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	if err := Installed(); err != nil {
		return nil, err
	}
	j := &job{Design: d, Folder: folder, deadline: time.Now().Add(d.Timeout)}
	j.report = &Report{Schema: Schema, Module: d.Top, Memories: []Memory{}, Warnings: append([]string{}, d.Warnings...)}
	if err := j.synthesise(ctx); err != nil && !errors.As(err, &j.report.Failure) {
		return nil, err
	}
	return j.report, nil
}

type job struct {
	Design
	*tool.Folder
	deadline time.Time
	report   *Report
}

func (j *job) synthesise(ctx context.Context) error {
	log, err := j.yosys(ctx, j.read("-ppdump"))
	if err != nil {
		return err
	}
	taken, warnings := vectors.TakenBy(j.Top, preprocessed(log), j.Parameters)
	j.Parameters, j.report.Warnings = taken, append(j.report.Warnings, warnings...)
	log, err = j.yosys(ctx, j.script())
	// The memories are known early, and are the usual reason for running out of time.
	j.addMemories(log)
	if err != nil {
		return err
	}
	file, err := os.Open(filepath.Join(j.Dir, netlistFile))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	netlist, err := readNetlist(file)
	if err != nil {
		return err
	}
	j.report.Usage = netlist.usage()
	if len(netlist.uncounted) > 0 {
		j.report.Warnings = append(j.report.Warnings, fmt.Sprintf(
			"the counts and the logic levels leave out %s: yosys does not map black boxes, empty modules or vendor primitives",
			strings.Join(slices.Sorted(slices.Values(netlist.uncounted)), ", ")))
	}
	j.addWarnings(log)
	return nil
}

// yosys runs a script, and returns the log even if that fails.
func (j *job) yosys(ctx context.Context, script string) (string, error) {
	if err := j.Write("kvdsim.ys", []byte(script)); err != nil {
		return "", err
	}
	said, err := j.Run(ctx, time.Until(j.deadline), "yosys", "-q", "-q", "-L", "kvdsim.log", "-s", "kvdsim.ys")
	log, _ := j.Read("kvdsim.log") // if there is none, err says why
	switch {
	case errors.Is(err, tool.ErrTimeout):
		err = &rtl.Failure{Kind: "timeout", Message: fmt.Sprintf("yosys was killed at the wall-clock limit of %v; the design needs a longer --timeout", j.Timeout)}
	case tool.Exited(err):
		err = &rtl.Failure{Kind: "compile", Message: fmt.Sprintf("yosys could not synthesise the module %s", j.Top), Output: said}
	}
	return string(log), err
}

// preprocessed cuts the sources out of the log of read_verilog -ppdump.
func preprocessed(log string) string {
	var text bytes.Buffer
	for _, part := range strings.Split(log, "-- Verilog code after preprocessor --")[1:] {
		source, _, _ := strings.Cut(part, "-- END OF DUMP --")
		text.WriteString(source)
	}
	return text.String()
}

// addWarnings passes on those of yosys that mean that the netlist is not what a simulator runs.
func (j *job) addWarnings(log string) {
	const most = 10
	var said []string
	for line := range strings.Lines(log) {
		_, warning, found := strings.Cut(strings.TrimSpace(line), "Warning: ")
		serious := slices.ContainsFunc([]string{"has no driver", "conflicting drivers", "logic loop", "implicitly declared"},
			func(part string) bool { return strings.Contains(warning, part) })
		if warning = j.Restore(warning); found && serious && len(said) < most && !slices.Contains(said, warning) {
			said = append(said, warning)
		}
	}
	if said != nil {
		j.report.Warnings = append(j.report.Warnings, "yosys said:"+tool.Quoted(strings.Join(said, "\n")))
	}
}
