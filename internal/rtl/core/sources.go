package core

import (
	"context"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/verilog"
	"github.com/kvdsim/kvdsim/internal/textfile"
	_ "github.com/kvdsim/kvdsim/rtl/core" // it sets shipped.Core
)

const (
	// Top is the core's top module.
	Top = "kv_core"
	// Station is the module of its reservation station.
	Station = "kv_station"
	// Preset is the config that gives the model the core's timing.
	Preset = "rtl-core"

	parametersFile = "kv_params.vh"
	maxSource      = 64 << 20
)

const parameters = `// The sizes that the core is built with. kvdsim rtl export core writes this file for a config.
'ifndef KV_PARAMS_VH
'define KV_PARAMS_VH
'define KV_ENTRIES %d  // kvproc.max_in_flight
'define KV_SLOTS %d  // kvproc.station_slots
'define KV_PENDING_LINES %d  // nicdram.pending_lines
'define KV_SLAB_STACK %d  // kvproc.slab_stack
'define KV_SLAB_BATCH %d  // kvproc.slab_batch
'endif
`

// Sources returns the core's files, with the sizes of c. It refuses an architecture that the core does not have.
func Sources(c *experiment.Config) ([]tool.Source, error) {
	if err := checkArchitecture(c); err != nil {
		return nil, c.Locate(err)
	}
	names, err := fs.Glob(shipped.Core, "*")
	if err != nil {
		return nil, err
	}
	sources := make([]tool.Source, len(names))
	for i, name := range names {
		text, err := fs.ReadFile(shipped.Core, name)
		if err != nil {
			return nil, err
		}
		if name == parametersFile {
			p := &c.KVProc
			text = fmt.Appendf(nil, strings.ReplaceAll(parameters, "'", "`"), p.MaxInFlight, p.StationSlots, c.NICDRAM.PendingLines, p.SlabStack, p.SlabBatch)
		}
		sources[i] = tool.Source{Name: name, Text: text}
	}
	return sources, nil
}

// FileList returns the list of sources that a simulator reads with -f, in their own folder.
func FileList(sources []tool.Source) []byte {
	list := []byte("// The top module is " + Top + ".\n+incdir+.\n")
	for _, s := range sources {
		if path.Ext(s.Name) == ".v" {
			list = append(list, s.Name+"\n"...)
		}
	}
	return list
}

// Project returns the core for c, in which each module that a user's project has takes the place of ours.
// It also returns the names of those.
func Project(ctx context.Context, c *experiment.Config, user tool.Project) (_ tool.Project, replaced []string, err error) {
	if user.Sources, err = Sources(c); err != nil {
		return user, nil, err
	}
	replaced = []string{}
	for _, file := range user.Files {
		text, err := textfile.Read(ctx, file, maxSource)
		if err != nil {
			return user, nil, err
		}
		for _, module := range modulesIn(string(text)) {
			if i := slices.IndexFunc(user.Sources, func(s tool.Source) bool { return s.Name == module+".v" }); i >= 0 {
				user.Sources, replaced = slices.Delete(user.Sources, i, i+1), append(replaced, module)
			}
		}
	}
	if len(user.Files) > 0 && len(replaced) == 0 {
		return user, nil, fmt.Errorf("%s: no module has the name of one of the core's, such as kv_station; kvdsim rtl export core writes them all",
			strings.Join(user.Files, ", "))
	}
	return user, replaced, nil
}

func modulesIn(text string) (names []string) {
	tokens := verilog.Tokens(text)
	for i := 1; i < len(tokens); i++ {
		if tokens[i-1].Text == "module" {
			names = append(names, tokens[i].Text)
		}
	}
	return names
}
