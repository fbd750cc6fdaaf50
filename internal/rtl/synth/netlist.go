package synth

import (
	"bufio"
	"io"
	"slices"
	"strings"
)

// Usage counts the cells of a netlist.
type Usage struct {
	// LUTs have two to six inputs. The adders of carry chains are counted apart, one for each bit.
	LUTs      int `json:"luts"`
	Adders    int `json:"adders"`
	FlipFlops int `json:"flip_flops"`
	// BlockRAMs have 10 Kib each, and LUTRAMs 32 bits.
	BlockRAMs   int `json:"block_rams"`
	LUTRAMs     int `json:"lut_rams"`
	Multipliers int `json:"multipliers"`
	// LogicLevels is the length of the longest path from a register, block RAM or port to the
	// next. A LUT, a LUT RAM's read, a multiplier and a whole carry chain each count as one.
	LogicLevels int `json:"logic_levels"`
	// LongestPath has those nets of that path which kept a name from the source, first to last.
	LongestPath []string `json:"longest_path"`
}

// netlist is a flat design: its counts, and what each net depends on within a cycle.
type netlist struct {
	Usage
	nets map[string]*net
	// ends are the nets that a register, memory or port takes in.
	ends []*net
	// uncounted holds the kinds of cell that are in no count, such as black boxes.
	uncounted []string
}

type net struct {
	name   string
	inputs []edge
	// feeds is the register that takes this net in, if there is one.
	feeds *net

	visited bool
	levels  int
	deepest *net
}

type edge struct {
	from   *net
	levels int
}

func (n *netlist) net(name string) *net {
	if n.nets[name] == nil {
		n.nets[name] = &net{name: name}
	}
	return n.nets[name]
}

// readNetlist reads BLIF.
func readNetlist(r io.Reader) (*netlist, error) {
	n := &netlist{nets: map[string]*net{}}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 1<<30)
	for lines.Scan() {
		switch words := strings.Fields(lines.Text()); {
		case len(words) < 2:
		case words[0] == ".outputs":
			for _, name := range words[1:] {
				n.ends = append(n.ends, n.net(name))
			}
		case words[0] == ".names" && len(words) == 3: // a second name for a net
			n.net(words[2]).inputs = []edge{{n.net(words[1]), 0}}
		case words[0] == ".subckt":
			n.addCell(strings.TrimPrefix(words[1], "MISTRAL_"), words[2:])
		}
	}
	return n, lines.Err()
}

func (n *netlist) addCell(kind string, pins []string) {
	n.count(kind)
	var outputs []*net
	var inputs []edge
	firstEnd := len(n.ends)
	for _, pin := range pins {
		port, name, _ := strings.Cut(pin, "=")
		port, _, _ = strings.Cut(port, "[")
		if slices.Contains([]string{"Q", "SO", "CO", "Y", "B1DATA"}, port) {
			outputs = append(outputs, n.net(name))
		} else if levels, through := levelsThrough(kind, port); through {
			inputs = append(inputs, edge{n.net(name), levels})
		} else {
			n.ends = append(n.ends, n.net(name))
		}
	}
	for _, output := range outputs {
		output.inputs = inputs
		for _, end := range n.ends[firstEnd:] {
			end.feeds = output
		}
	}
}

// levelsThrough returns the levels from a cell's input to its outputs, or false if a clock edge lies between.
func levelsThrough(kind, port string) (int, bool) {
	switch {
	case kind == "NOT": // the next cell takes an inversion in
		return 0, true
	case kind == "ALUT_ARITH" && port == "CI":
		return 0, true
	case kind == "MLAB":
		return 1, port == "B1ADDR"
	}
	return 1, strings.HasPrefix(kind, "ALUT") || strings.HasPrefix(kind, "MUL")
}

func (n *netlist) count(kind string) {
	switch {
	case kind == "ALUT_ARITH":
		n.Adders++
	case strings.HasPrefix(kind, "ALUT"):
		n.LUTs++
	case kind == "FF":
		n.FlipFlops++
	case kind == "M10K":
		n.BlockRAMs++
	case kind == "MLAB":
		n.LUTRAMs++
	case strings.HasPrefix(kind, "MUL"):
		n.Multipliers++
	case kind != "NOT" && !slices.Contains(n.uncounted, kind):
		n.uncounted = append(n.uncounted, kind)
	}
}

// depth returns the levels before a net. A loop counts once.
func (n *net) depth() int {
	if !n.visited {
		n.visited = true
		for _, e := range n.inputs {
			if levels := e.from.depth() + e.levels; levels > n.levels || n.deepest == nil {
				n.levels, n.deepest = levels, e.from
			}
		}
	}
	return n.levels
}

func (n *netlist) usage() *Usage {
	var last *net
	for _, end := range n.ends {
		if end.depth() > n.LogicLevels {
			n.LogicLevels, last = end.depth(), end
		}
	}
	var path []*net
	if last != nil && last.feeds != nil {
		path = append(path, last.feeds)
	}
	for seen := map[*net]bool{}; last != nil && !seen[last]; last = last.deepest {
		seen[last], path = true, append(path, last)
	}
	n.LongestPath = []string{}
	for _, step := range slices.Backward(path) {
		if !strings.Contains(step.name, "$") {
			n.LongestPath = append(n.LongestPath, step.name)
		}
	}
	return &n.Usage
}
