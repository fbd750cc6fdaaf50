package synth

import (
	"fmt"
	"strings"
)

// What the script leaves in the folder.
const (
	allMemoriesFile = "kvdsim_memories.txt"
	// These name the memories that are left after block RAMs, and then LUT RAMs, have taken theirs.
	afterBlockRAMsFile = "kvdsim_after_block_rams.txt"
	afterLUTRAMsFile   = "kvdsim_after_lut_rams.txt"
	netlistFile        = "kvdsim_netlist.blif"
)

// read returns the commands that parse the sources, and leave their elaboration for later.
func (j *job) read(options string) string {
	var script strings.Builder
	for _, folder := range j.IncludeLinks {
		fmt.Fprintf(&script, "verilog_defaults -add -I%s\n", folder)
	}
	fmt.Fprintf(&script, "read_verilog -sv -defer %s %s\n", options, strings.Join(j.Compiled, " "))
	return script.String()
}

// script returns synth_intel_alm in parts, with a look at the memories between them.
func (j *job) script() string {
	hierarchy := "hierarchy -top " + j.Top
	for _, folder := range j.LibraryLinks {
		hierarchy += " -libdir " + folder
	}
	for _, p := range j.Parameters {
		hierarchy += fmt.Sprintf(" -chparam %s %s", p.Name, p.Literal())
	}
	const synth = "synth_intel_alm -family cyclonev -noiopad -noclkbuf -run "
	return j.read("") + strings.Join([]string{
		hierarchy,
		"rename -top " + j.Top,
		synth + "begin:map_bram -top " + j.Top,
		"tee -q -o " + allMemoriesFile + " dump t:$mem_v2",
		synth + "map_bram:map_lutram",
		"tee -q -o " + afterBlockRAMsFile + " dump t:$mem_v2",
		synth + "map_lutram:map_ffram",
		"tee -q -o " + afterLUTRAMsFile + " dump t:$mem_v2",
		synth + "map_ffram:map_luts",
		// This is the part map_luts without autoname, which only renames and is slow on a large design.
		"techmap -map +/intel_alm/common/abc9_map.v",
		"abc9 -maxlut 6 -W 600",
		"techmap -map +/intel_alm/common/abc9_unmap.v",
		"techmap -map +/intel_alm/common/alm_map.v",
		"opt -fast",
		"clean",
		"blackbox =A:whitebox",
		"write_blif -noalias -top " + j.Top + " " + netlistFile,
	}, "\n") + "\n"
}
