package core

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

//go:embed bench.cpp.txt
var benchProgram []byte

const (
	// buildLimit is the wall-clock time that each compiler may take.
	buildLimit = 20 * time.Minute
	// keptPrograms is how many built cores stay in the user's cache.
	keptPrograms = 16
	// optimize is for make. The core's C++ is two huge functions of short loops over 512 bits. GCC's -O2 leaves those
	// loops as they are, and spends a third of its time on passes that gain nothing there. Clang has no such options.
	optimize = "-O2 $(if $(findstring clang,$(shell $(CXX) --version)),," +
		"-fvect-cost-model=dynamic -fpeel-loops -fno-gcse -fno-tree-pre -fno-schedule-insns2)"
)

var (
	verilatorOptions = []string{
		"--cc", "--exe", "--Mdir", "obj", "-o", "sim", "--top-module", Top, "--no-timing", "--assert", "-Wno-fatal", "-Werror-MODDUP",
		"-O3", "--x-assign", "fast", "--x-initial", "unique", "--expand-limit", "4", "bench.cpp",
	}
	// Most of the time of a small file goes into reading headers, so one C++ file is quicker than many.
	makeOptions = []string{"-s", "-j2", "-C", "obj", "-f", "V" + Top + ".mk", "OPT_FAST=" + optimize, "OPT_SLOW=-O0", "OPT_GLOBAL=-O1", "VM_PARALLEL_BUILDS=0"}
)

// Program is a core that Verilator has compiled. Any number of runs may use it at once.
type Program struct {
	folder  *tool.Folder
	path    string
	timeout time.Duration
	// warnings is what Verilator said of a design that it accepted.
	warnings string
}

// Build compiles a project, or finds it in the user's cache. timeout is the wall-clock limit of one batch
// of cycles. If the design is at fault, the error is an *rtl.Failure. The caller must Close the program.
func Build(ctx context.Context, project tool.Project, timeout time.Duration) (*Program, error) {
	if timeout <= 0 {
		return nil, fmt.Errorf("a timeout of %v leaves no time to simulate", timeout)
	}
	if err := rtl.Installed(rtl.Verilator); err != nil {
		return nil, err
	}
	folder, err := tool.Open(ctx, project)
	if err != nil {
		return nil, err
	}
	p := &Program{folder: folder, timeout: timeout}
	if err := p.build(ctx); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// Close removes the program's folder.
func (p *Program) Close() { p.folder.Close() }

func (p *Program) build(ctx context.Context) error {
	// Our own folder comes first, so that the sizes are the config's even beside an exported copy.
	files := []string{"-I."}
	for _, link := range p.folder.IncludeLinks {
		files = append(files, "-I"+link)
	}
	for _, link := range p.folder.LibraryLinks {
		files = append(files, "-y", link)
	}
	files = append(files, p.folder.Compiled...)

	p.path = filepath.Join(p.folder.Dir, "sim")
	kept := p.placeInCache(ctx, files)
	if copyProgram(kept, p.path) == nil {
		_ = os.Chtimes(kept, time.Now(), time.Now()) // at worst it is dropped sooner
		return nil
	}
	if err := p.compile(ctx, files); err != nil {
		return err
	}
	p.path = filepath.Join(p.folder.Dir, "obj", "sim")
	if kept != "" && p.warnings == "" {
		keep(p.path, kept)
	}
	return nil
}

func (p *Program) compile(ctx context.Context, files []string) error {
	if err := p.folder.Write("bench.cpp", benchProgram); err != nil {
		return err
	}
	said, err := p.folder.Run(ctx, buildLimit, "verilator", slices.Concat(verilatorOptions, files)...)
	if tool.Exited(err) || errors.Is(err, tool.ErrTimeout) {
		return &rtl.Failure{Kind: "compile", Message: "verilator could not compile the core", Output: said}
	} else if err != nil {
		return err
	}
	p.warnings = said
	said, err = p.folder.Run(ctx, buildLimit, "make", makeOptions...)
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("the C++ from Verilator could not be built (%w); it needs a working C++ compiler, and %s with its own ports%s", err, Top, tool.Quoted(said))
	}
	return err
}

// placeInCache returns the file in which a program with these sources is kept, or "" if there is none to be had.
func (p *Program) placeInCache(ctx context.Context, files []string) string {
	cache, err := os.UserCacheDir()
	if err != nil || len(p.folder.LibraryLinks) > 0 { // the preprocessor does not read a library's modules
		return ""
	}
	sum := sha256.New()
	fmt.Fprintln(sum, runtime.GOARCH, verilatorOptions, makeOptions, string(benchProgram))
	for _, args := range [][]string{{"--version"}, append([]string{"-E"}, files...)} {
		if p.folder.RunInto(ctx, sum, buildLimit, "verilator", args...) != nil {
			return ""
		}
	}
	return filepath.Join(cache, "kvdsim", "cores", fmt.Sprintf("%x", sum.Sum(nil)))
}

func copyProgram(from, to string) error {
	program, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, program, 0o777)
}

// keep puts a program in the cache, and drops those that were used longest ago. A cache that can't be written only costs time.
func keep(program, place string) {
	folder, partial := filepath.Dir(place), fmt.Sprint(place, ".", os.Getpid())
	if os.MkdirAll(folder, 0o700) != nil || copyProgram(program, partial) != nil || os.Rename(partial, place) != nil {
		_ = os.Remove(partial)
		return
	}
	entries, _ := os.ReadDir(folder)
	var files []os.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b os.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range files[min(keptPrograms, len(files)):] {
		_ = os.Remove(filepath.Join(folder, old.Name()))
	}
}
