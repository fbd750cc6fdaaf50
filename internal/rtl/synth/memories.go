package synth

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// What a memory can become.
const (
	BlockRAM  = "block RAM"
	LUTRAM    = "LUT RAM"
	FlipFlops = "flip-flops"
	// Logic is what a memory becomes if nothing writes it.
	Logic = "logic"
)

// Memory is one array of the design.
type Memory struct {
	Name       string `json:"name"`
	Words      int    `json:"words"`
	Bits       int    `json:"bits"`
	ReadPorts  int    `json:"read_ports"`
	WritePorts int    `json:"write_ports"`
	// Became is empty if yosys stopped before that was settled.
	Became string `json:"became"`
}

// memories reads a file of dumped cells. If there is none, it returns false.
func (j *job) memories(file string) ([]Memory, bool) {
	text, err := j.Read(file)
	var memories []Memory
	for line := range strings.Lines(string(text)) {
		switch words := strings.Fields(line); {
		case len(words) == 3 && words[0] == "cell":
			memories = append(memories, Memory{Name: strings.TrimPrefix(words[2], `\`)})
		case len(words) == 3 && words[0] == "parameter" && memories != nil:
			m := &memories[len(memories)-1]
			field := map[string]*int{`\SIZE`: &m.Words, `\WIDTH`: &m.Bits, `\RD_PORTS`: &m.ReadPorts, `\WR_PORTS`: &m.WritePorts}[words[1]]
			if n, err := strconv.Atoi(words[2]); field != nil && err == nil {
				*field = n
			}
		}
	}
	return memories, err == nil
}

// dissolved matches the note that the parser made registers of an array, which is then never a memory.
var dissolved = regexp.MustCompile(`Replacing memory \\?(\S+) with list of registers\. See ([^\s,]+)`)

func (j *job) addMemories(log string) {
	r := j.report
	all, _ := j.memories(allMemoriesFile)
	afterBlockRAMs, _ := j.memories(afterBlockRAMsFile)
	afterLUTRAMs, settled := j.memories(afterLUTRAMsFile)
	for _, m := range all {
		same := func(other Memory) bool { return other.Name == m.Name }
		switch {
		case !settled:
		case !slices.ContainsFunc(afterBlockRAMs, same):
			m.Became = BlockRAM
		case !slices.ContainsFunc(afterLUTRAMs, same):
			m.Became = LUTRAM
		case m.WritePorts == 0:
			m.Became = Logic
		default:
			m.Became = FlipFlops
			r.Warnings = append(r.Warnings, fmt.Sprintf(
				"the memory %s (%d words of %d bits; ports: %d read, %d write) became flip-flops; a block RAM has one write port and a registered read",
				m.Name, m.Words, m.Bits, m.ReadPorts, m.WritePorts))
		}
		r.Memories, r.MemoryPorts = append(r.Memories, m), max(r.MemoryPorts, m.ReadPorts+m.WritePorts)
	}
	for _, match := range dissolved.FindAllStringSubmatch(log, -1) {
		warning := fmt.Sprintf("the memory %s became flip-flops, because of how %s uses it", match[1], j.Restore(match[2]))
		if !slices.Contains(r.Warnings, warning) {
			r.Warnings = append(r.Warnings, warning)
		}
	}
}
