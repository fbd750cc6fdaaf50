package core

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

const maxSource = 64 << 20

// Assembly is the core, with a user's modules and headers in place of ours.
type Assembly struct {
	tool.Project
	// Replaced names those modules and headers.
	Replaced []string
	Warnings []string
}

// Assemble returns the core for c, in which each module or header that a user's project has takes the place of ours.
func Assemble(ctx context.Context, c *experiment.Config, user tool.Project) (a Assembly, err error) {
	a = Assembly{Project: user, Replaced: []string{}}
	if a.Sources, err = Sources(c); err != nil {
		return a, err
	}
	if err := a.replaceHeaders(ctx); err != nil {
		return a, err
	}
	return a, a.replaceModules(ctx)
}

// ours returns the index in Sources of a file, or -1.
func (a *Assembly) ours(file string) int {
	return slices.IndexFunc(a.Sources, func(s tool.Source) bool { return s.Name == file })
}

// replaceHeaders takes each header that a compiler would find in the user's folders, if it differs from ours.
// The sizes stay those of the config, since the model runs with them too.
func (a *Assembly) replaceHeaders(ctx context.Context) error {
	folders := slices.Clone(a.Includes)
	for _, file := range a.Files {
		folders = append(folders, filepath.Dir(file))
	}
	a.Files = slices.DeleteFunc(slices.Clone(a.Files), func(file string) bool {
		return filepath.Ext(file) == ".vh" && a.ours(filepath.Base(file)) >= 0 && exists(file)
	})
	for i, s := range a.Sources {
		at := slices.IndexFunc(folders, func(folder string) bool { return exists(filepath.Join(folder, s.Name)) })
		if path.Ext(s.Name) != ".vh" || at < 0 {
			continue
		}
		file := filepath.Join(folders[at], s.Name)
		text, err := textfile.Read(ctx, file, maxSource)
		switch {
		case err != nil:
			return err
		case slices.Equal(words(text), words(s.Text)):
		case s.Name == parametersFile:
			a.Warnings = append(a.Warnings, file+" has other sizes than the config, and is not used; to have its sizes, set the keys that it names")
		default:
			a.Sources[i].Text, a.Replaced = text, append(a.Replaced, s.Name)
		}
	}
	return nil
}

// replaceModules drops each of our modules that a file of the user's has.
func (a *Assembly) replaceModules(ctx context.Context) error {
	var others []string
	fileOf, mentions := map[string]string{}, map[string]int{}
	before := len(a.Replaced)
	for _, file := range a.Files {
		text, err := textfile.Read(ctx, file, maxSource)
		if err != nil {
			return err
		}
		previous := ""
		for _, word := range words(text) {
			if previous == "module" {
				if i := a.ours(word + ".v"); i >= 0 {
					a.Sources, a.Replaced = slices.Delete(a.Sources, i, i+1), append(a.Replaced, word)
				} else if !slices.Contains(a.Replaced, word) {
					others, fileOf[word] = append(others, word), file
				}
			}
			mentions[word]++
			previous = word
		}
	}
	if len(a.Files) > 0 && len(a.Replaced) == before {
		return fmt.Errorf("%s: no module has the name of one of the core's, such as kv_station; kvdsim rtl export core writes them all",
			strings.Join(a.Files, ", "))
	}
	for _, module := range others {
		if mentions[module] == 1 {
			a.Warnings = append(a.Warnings, fmt.Sprintf("%s: the module %s replaces none of the core's, and no FILE uses it", fileOf[module], module))
		}
	}
	return nil
}

func exists(file string) bool {
	_, err := os.Stat(file)
	return err == nil
}

// words returns Verilog's tokens, without its comments and spacing.
func words(text []byte) (all []string) {
	for _, token := range verilog.Tokens(string(text)) {
		all = append(all, token.Text)
	}
	return all
}
