// Package tool gives a simulator or a synthesiser a temporary folder with a
// project's Verilog in it, and runs it there as a child process with a time limit.
package tool

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/textfile"
)

const maxSource = 64 << 20

// Folder is a temporary folder with a project in it. The tools see only plain
// names there, because they and make misread many others.
type Folder struct {
	Dir string
	// Compiled are the files to give a compiler, in order. IncludeLinks and LibraryLinks are folders.
	Compiled, IncludeLinks, LibraryLinks []string

	// names holds each plain name, and then what the user calls it.
	names []string
	links map[string]string
}

// Open copies a project into a new folder, which the caller must close.
func Open(ctx context.Context, p Project) (*Folder, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return nil, err
	}
	// Make can't build under a folder with a space in its name, nor Icarus under one that a shell would expand.
	if info, err := os.Stat("/tmp"); err == nil && info.IsDir() && strings.ContainsAny(parent, " \t\n\"'`$") {
		parent = "/tmp"
	}
	f := &Folder{links: map[string]string{}}
	if f.Dir, err = os.MkdirTemp(parent, "kvdsim-rtl-"); err != nil {
		return nil, err
	}
	if err := f.fill(ctx, p); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close removes the folder.
func (f *Folder) Close() {
	_ = os.RemoveAll(f.Dir) // it changes no result
}

// Write puts a file in the folder.
func (f *Folder) Write(name string, data []byte) error {
	return os.WriteFile(filepath.Join(f.Dir, name), data, 0o666)
}

// Read returns a file that a tool left in the folder.
func (f *Folder) Read(name string) ([]byte, error) { return os.ReadFile(filepath.Join(f.Dir, name)) }

// Restore puts the user's file names back into a tool's message.
func (f *Folder) Restore(said string) string { return strings.NewReplacer(f.names...).Replace(said) }

func (f *Folder) fill(ctx context.Context, p Project) error {
	if err := f.addDefines(p.Defines); err != nil {
		return err
	}
	for _, folder := range p.Includes {
		if err := f.link(&f.IncludeLinks, folder); err != nil {
			return err
		}
	}
	for _, folder := range p.Libraries {
		if err := f.link(&f.LibraryLinks, folder); err != nil {
			return err
		}
	}
	for _, source := range p.Sources {
		if err := f.addSource(source); err != nil {
			return err
		}
	}
	return f.addFiles(ctx, p.Files)
}

// addDefines writes the macros as Verilog, which every tool reads alike.
func (f *Folder) addDefines(defines []string) error {
	const file = "kvdsim_defines.v"
	var text []byte
	for _, define := range defines {
		name, value, err := splitDefine(define)
		if err != nil {
			return err
		}
		text = fmt.Appendf(text, "`undef %s\n`define %s %s\n", name, name, value)
	}
	if text == nil {
		return nil
	}
	f.Compiled, f.names = append(f.Compiled, file), append(f.names, file, "-D")
	return f.Write(file, text)
}

func (f *Folder) addSource(s Source) error {
	name := path.Base(s.Name)
	if ext := path.Ext(name); ext == ".v" || ext == ".sv" {
		f.Compiled = append(f.Compiled, name)
	}
	return f.Write(name, s.Text)
}

func (f *Folder) addFiles(ctx context.Context, files []string) error {
	seen := map[string]bool{}
	for i, file := range files {
		whole, err := filepath.Abs(file)
		if err != nil {
			return err
		}
		if seen[whole] {
			continue // two lists may name one file
		}
		seen[whole] = true
		text, err := textfile.Read(ctx, file, maxSource)
		if err != nil {
			return err
		}
		name := fmt.Sprintf("kvdsim_source%d.v", i)
		if err := f.Write(name, text); err != nil {
			return err
		}
		f.Compiled, f.names = append(f.Compiled, name), append(f.names, name, textfile.DisplayName(file))
		if err := f.link(&f.IncludeLinks, filepath.Dir(file)); err != nil {
			return err
		}
	}
	return nil
}

// link gives a folder a plain name, and adds that to a list once.
func (f *Folder) link(list *[]string, folder string) error {
	whole, err := filepath.Abs(folder)
	if err != nil {
		return err
	}
	if err := checkFolder(folder); err != nil {
		return err
	}
	name, known := f.links[whole]
	if !known {
		name = fmt.Sprintf("kvdsim_folder%d", len(f.links))
		if os.Symlink(whole, filepath.Join(f.Dir, name)) != nil {
			name = whole // not everyone may make links on Windows
		}
		f.links[whole] = name
		f.names = append(f.names, name+"/", filepath.Clean(folder)+string(filepath.Separator))
	}
	if !slices.Contains(*list, name) {
		*list = append(*list, name)
	}
	return nil
}
