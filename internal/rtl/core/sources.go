package core

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/rtl/shipped"
	"github.com/kvdsim/kvdsim/internal/rtl/tool"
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
