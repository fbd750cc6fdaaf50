package rtl

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// clockProgram drives the testbench in Verilator, whose own support for delays
// takes much longer to compile.
//
//go:embed clock.cpp.txt
var clockProgram []byte

// testbench makes the Verilog around a design's module.
type testbench func(m *vectors.Manifest, module string) ([]byte, error)

// writeTestbench sets only those parameters that the module takes, so it may derive the others.
func (w *workshop) writeTestbench(ctx context.Context, m vectors.Manifest, around testbench) error {
	text, err := w.preprocess(ctx)
	if err != nil {
		return err
	}
	var warnings []string
	m.Parameters, warnings = vectors.TakenBy(w.Module, text, m.Parameters)
	w.warnings = append(w.warnings, warnings...)
	source, err := around(&m, w.Module)
	if err != nil {
		return err
	}
	return w.Write(vectors.TestbenchFile, source)
}

// preprocess returns the sources with their macros and includes resolved.
// If they can't be, it returns nothing, and leaves the message to the compiler.
func (w *workshop) preprocess(ctx context.Context) (string, error) {
	program, args := "verilator", []string{"-E", "-P", "-Wno-fatal"}
	if w.Simulator == Icarus {
		program, args = "iverilog", []string{"-g2012", "-E", "-o", "-"}
	}
	ctx, cancel := context.WithTimeout(ctx, w.Timeout+buildAllowance)
	defer cancel()
	text, err := w.Command(ctx, program, slices.Concat(args, w.searchPaths(), w.Compiled)...).Output()
	if tool.Exited(err) {
		return "", nil
	}
	return string(text), err
}

// build compiles the design in a testbench. If the design is at fault, the error
// is a *Failure. optimize is for the C++ compiler.
func (w *workshop) build(ctx context.Context, m vectors.Manifest, around testbench, optimize string) error {
	if err := w.writeTestbench(ctx, m, around); err != nil {
		return err
	}
	return w.buildFolder(ctx, optimize)
}

func (w *workshop) buildFolder(ctx context.Context, optimize string) error {
	files := slices.Concat(w.searchPaths(), []string{vectors.TestbenchFile}, w.Compiled)
	if w.Simulator == Icarus {
		return w.compile(ctx, "iverilog", append([]string{"-g2012", "-s", "kvdsim_tb", "-o", "sim.vvp"}, files...)...)
	}
	if err := w.Write("clock.cpp", clockProgram); err != nil {
		return err
	}
	if w.tracing {
		files = append(files, "--trace", "--trace-max-width", "1000000")
	}
	err := w.compile(ctx, "verilator", append([]string{
		"--cc", "--exe", "--Mdir", "obj", "-o", "sim", "--top-module", "kvdsim_tb", "-DKVDSIM_EXTERNAL_CLOCK",
		"--no-timing", "--assert", "-Wno-fatal", "-Werror-USERERROR", "-Werror-USERFATAL",
		"--x-assign", "unique", "--x-initial", "unique", "clock.cpp",
	}, files...)...)
	if err != nil {
		return err
	}
	// Most of the time goes into reading headers, so one C++ file is several times quicker than many.
	said, err := w.Run(ctx, w.Timeout+buildAllowance, "make", "-s", "-j2", "-C", "obj", "-f", "Vkvdsim_tb.mk",
		"OPT_FAST="+optimize, "OPT_SLOW=-O0", "OPT_GLOBAL=-O0", "VM_PARALLEL_BUILDS=0")
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("the C++ from Verilator could not be built (%w); it needs a working C++ compiler%s", err, tool.Quoted(said))
	}
	return err
}

func (w *workshop) compile(ctx context.Context, program string, args ...string) error {
	limit := w.Timeout + buildAllowance
	said, err := w.Run(ctx, limit, program, args...)
	switch {
	case err == nil:
		if said != "" {
			w.warnings = append(w.warnings, "the compiler said:"+tool.Quoted(said))
		}
		return nil
	case errors.Is(err, tool.ErrTimeout):
		return &Failure{Kind: "compile", Message: fmt.Sprintf("%s did not compile the design within %v", program, limit), Output: said}
	case !tool.Exited(err):
		return err
	}
	message := program + " could not compile the design"
	if strings.Contains(said, vectors.TestbenchFile+":") {
		message += fmt.Sprintf("; %s is the testbench, which needs a module %s with the manifest's ports; kvdsim rtl shim wraps one that has others", vectors.TestbenchFile, w.Module)
	}
	return &Failure{Kind: "compile", Message: message, Output: said}
}

// unknowns is what a two-state simulator puts in place of X.
type unknowns int

// The values are those of Verilator's +verilator+rand+reset.
const (
	zeros unknowns = iota
	ones
	randomBits
)

// simulation returns the command line that runs what was built.
func (w *workshop) simulation(x unknowns, plusargs ...string) (string, []string) {
	if w.Simulator == Icarus {
		return "vvp", append([]string{"-n", "sim.vvp"}, plusargs...)
	}
	return filepath.Join(w.Dir, "obj", "sim"), append(plusargs, fmt.Sprintf("+verilator+rand+reset+%d", x), "+verilator+seed+1")
}
