// Package rtl runs a user's Verilog for one of the NIC's blocks in Verilator or
// Icarus: against vectors from the model, or in place of the model's block in a
// whole-NIC run. The simulator is a child process in a temporary folder.
//
// It leaves out synthesis: nothing here says that a design meets its clock.
package rtl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
	"github.com/kvdsim/kvdsim/internal/textfile"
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
	maxSource      = 64 << 20
)

// Design is a user's Verilog, and how to simulate it.
type Design struct {
	Files  []string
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

// workshop is a temporary folder in which one design is built and run. The
// tools see only plain names in it, because they and make misread many others.
type workshop struct {
	Design
	dir string
	// sources and includes are arguments for the compiler.
	sources, includes []string
	// restore puts the user's file names back into a tool's message.
	restore *strings.Replacer
	// warnings is what a compiler said of a design that it accepted.
	warnings string
}

func newWorkshop(ctx context.Context, d Design) (_ *workshop, err error) {
	if d.Timeout <= 0 {
		return nil, fmt.Errorf("a timeout of %v leaves no time to simulate", d.Timeout)
	}
	if err := vectors.CheckModuleName(d.Module); err != nil {
		return nil, err
	}
	w := &workshop{Design: d}
	if w.dir, err = temporaryFolder(); err != nil {
		return nil, err
	}
	if err = w.copySources(ctx); err == nil {
		w.Simulator, err = chooseSimulator(d.Simulator)
	}
	if err != nil {
		w.close()
		return nil, err
	}
	return w, nil
}

func temporaryFolder() (string, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	// Make can't build under a folder with a space in its name, nor Icarus under one that a shell would expand.
	if info, err := os.Stat("/tmp"); err == nil && info.IsDir() && strings.ContainsAny(parent, " \t\n\"'`$") {
		parent = "/tmp"
	}
	return os.MkdirTemp(parent, "kvdsim-rtl-")
}

func (w *workshop) close() {
	_ = os.RemoveAll(w.dir) // it changes no result
}

func (w *workshop) write(name string, data []byte) error {
	return os.WriteFile(filepath.Join(w.dir, name), data, 0o666)
}

func (w *workshop) copySources(ctx context.Context) error {
	var names []string
	for i, file := range w.Files {
		text, err := textfile.Read(ctx, file, maxSource)
		if err != nil {
			return err
		}
		source, link := fmt.Sprintf("kvdsim_source%d.v", i), fmt.Sprintf("kvdsim_folder%d", i)
		if err := w.write(source, text); err != nil {
			return err
		}
		folder, err := filepath.Abs(filepath.Dir(file))
		if err != nil {
			return err
		}
		if os.Symlink(folder, filepath.Join(w.dir, link)) != nil {
			link = folder // not everyone may make links on Windows
		}
		w.sources, w.includes = append(w.sources, source), append(w.includes, "-I"+link)
		names = append(names, source, textfile.DisplayName(file), link+"/", filepath.Dir(file)+string(filepath.Separator))
	}
	w.restore = strings.NewReplacer(names...)
	return nil
}
