// Package rtl runs a user's Verilog for one of the NIC's blocks in Verilator or
// Icarus: against vectors from the model, or in place of the model's block in a
// whole-NIC run. The simulator is a child process in a temporary folder.
package rtl

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// The simulators.
const (
	Verilator = "verilator"
	Icarus    = "icarus"
)

const (
	// DefaultTimeout is the usual Design.Timeout.
	DefaultTimeout = time.Minute
	// buildAllowance is how much longer than that a compiler may take.
	buildAllowance = 5 * time.Minute
)

// Design is a user's Verilog, and how to simulate it.
type Design struct {
	tool.Project
	Module string
	// Simulator is Verilator, Icarus, or empty for the first of them that is installed.
	Simulator string
	// Timeout is the wall-clock limit of one pass over the vectors, or of one answer in a whole-NIC run.
	Timeout time.Duration
}

var programs = map[string][]string{Verilator: {"verilator", "make"}, Icarus: {"iverilog", "vvp"}}

// Installed returns an error that says what a simulator lacks, if anything.
func Installed(simulator string) error {
	if programs[simulator] == nil {
		return fmt.Errorf("unknown simulator %s; use %s or %s", simulator, Verilator, Icarus)
	}
	for _, program := range programs[simulator] {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("the simulator %s needs the program %s, which is not on the PATH; install it, as with apt install %s",
				simulator, program, programs[simulator][0])
		}
	}
	return nil
}

func chooseSimulator(name string) (string, error) {
	if name != "" {
		return name, Installed(name)
	}
	for _, name := range []string{Verilator, Icarus} {
		if Installed(name) == nil {
			return name, nil
		}
	}
	return "", errors.New("no Verilog simulator is on the PATH; install Verilator or Icarus, as with apt install verilator iverilog")
}

// workshop is the folder in which one design is built and run.
type workshop struct {
	Design
	*tool.Folder
	// tracing builds a simulation that can write a waveform.
	tracing bool
	// warnings are about a design that was accepted.
	warnings []string
	// warned says that one of them is the design's own.
	warned bool
}

func newWorkshop(ctx context.Context, d Design) (_ *workshop, err error) {
	if d.Timeout <= 0 {
		return nil, fmt.Errorf("a timeout of %v leaves no time to simulate", d.Timeout)
	}
	if err := vectors.CheckModuleName(d.Module); err != nil {
		return nil, err
	}
	w := &workshop{Design: d}
	if w.Folder, err = tool.Open(ctx, d.Project); err != nil {
		return nil, err
	}
	if w.Simulator, err = chooseSimulator(d.Simulator); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// searchPaths returns the arguments that tell the simulator where included files and further modules are.
func (w *workshop) searchPaths() []string {
	var args []string
	for _, folder := range w.IncludeLinks {
		args = append(args, "-I"+folder)
	}
	for _, folder := range w.LibraryLinks {
		args = append(args, "-y", folder)
	}
	if w.Simulator == Icarus {
		args = append(args, "-Y.sv")
	}
	return args
}
