// Package vectors makes test vectors for the RTL of the NIC's blocks. Each block
// has a file here that gives it ports, and plays directed and random transactions
// on the model's own clockless code. Every input transaction has exactly one
// output transaction, in order.
//
// It leaves out the blocks that are only timing: links, DRAM and the pipeline.
package vectors

import (
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/random"
)

// Format is the version of a stored set.
const Format = 1

// The number of random transactions that follow the directed ones.
const (
	DefaultCount = 2000
	MaxCount     = 100_000
)

// Set is the vectors for one block.
type Set struct {
	Manifest
	Stimulus, Expected []*big.Int
	// Warnings are about choices that the config left open.
	Warnings []string
}

// Manifest describes a set fully enough to build a testbench for it.
type Manifest struct {
	Format int    `json:"format"`
	Block  string `json:"block"`
	Interface
	Seed         uint64 `json:"seed"`
	Transactions int    `json:"transactions"`
	// Directed counts those that are not random. Closing of them come last, and the others first.
	Directed int `json:"directed"`
	Closing  int `json:"closing"`
	// Repeats says that the last transaction leaves the block as a reset does.
	Repeats bool `json:"repeats"`
	// Spans are also played by themselves, in this order, with a reset before each.
	Spans    []Span          `json:"reset_spans,omitempty"`
	Coverage []Corner        `json:"coverage"`
	Config   json.RawMessage `json:"config"`
}

// Span is the transactions from First to just before End. At First the block is as a reset leaves it.
// One span puts state in a block's tables, and the next has answers that would differ if a reset had left any.
type Span struct {
	First int `json:"first"`
	End   int `json:"end"`
}

// Busy returns a number of transactions after which the block holds some state: nearly all before the closing ones.
func (m *Manifest) Busy() int {
	open := m.Transactions - m.Closing
	return open - min(open/8, 64)
}

// Requests returns how many things a transaction asks for. Only a station's may have none, or two.
func (s *Set) Requests(i int) int {
	if !slices.ContainsFunc(s.Inputs, func(f Field) bool { return f.Port == "in_serve" }) {
		return 1
	}
	n := 0
	for _, f := range s.Inputs {
		if f.Port == "in_serve" || f.Port == "in_admit" {
			n += int(s.Stimulus[i].Bit(f.LSB))
		}
	}
	return n
}

// Interface is a block's module, as one config shapes it.
type Interface struct {
	Doc        string      `json:"doc"`
	Parameters []Parameter `json:"parameters"`
	Control    []Control   `json:"control"`
	Inputs     Layout      `json:"inputs"`
	Outputs    Layout      `json:"outputs"`
	// Patience is how many cycles may pass without a transfer.
	Patience int         `json:"patience_cycles"`
	Model    ModelTiming `json:"model"`
}

// Control is one of the one-bit ports that all blocks have.
type Control struct {
	Port      string `json:"port"`
	Direction string `json:"direction"`
	Doc       string `json:"doc"`
}

var control = []Control{
	{"clk", "input", "everything happens at its rising edge"},
	{"rst", "input", "synchronous reset, high for 8 cycles at the start, and perhaps again later"},
	{"in_valid", "input", "the inputs hold a transaction, and stay as they are until it is taken"},
	{"in_ready", "output", "the block takes the transaction at this edge, if in_valid is high"},
	{"out_valid", "output", "the outputs hold the answer to the oldest unanswered transaction, and must stay as they are until it is taken"},
	{"out_ready", "input", "the answer is taken at this edge, if out_valid is high"},
}

// block plays transactions on one of the model's blocks, and records them.
type block interface {
	directed()
	// random plays at least one transaction.
	random()
}

// closer is a block with state, which it can bring back to that after a reset.
type closer interface{ close() }

var blocks = []struct {
	name string
	// open also fills in the recorder's Interface.
	open func(*recorder, *experiment.Config) block
}{
	{"ecc", openECC}, {"hash", openHash}, {"dispatcher", openDispatcher}, {"bucket", openBucket},
	{"decoder", openDecoder}, {"tags", openTags}, {"slab", openSlab}, {"station", openStation},
}

// Blocks returns the names of the blocks.
func Blocks() []string {
	var names []string
	for _, b := range blocks {
		names = append(names, b.name)
	}
	return names
}

func open(name string, c *experiment.Config) (*recorder, block, error) {
	if err := isThePapersDesign(c); err != nil {
		return nil, nil, c.Locate(err)
	}
	for _, b := range blocks {
		if b.name == name {
			r := &recorder{Stream: random.New(c.Seed, "rtl."+name), corners: map[string]*tally{}}
			r.Manifest = Manifest{Format: Format, Block: name, Seed: c.Seed}
			r.Control, r.Parameters, r.Patience = control, []Parameter{}, 10_000
			opened := b.open(r, c)
			r.Model.add(c, name)
			return r, opened, nil
		}
	}
	return nil, nil, fmt.Errorf("unknown block %s; the blocks are %s", name, strings.Join(Blocks(), ", "))
}

// Describe returns the manifest of a block without any vectors.
func Describe(name string, c *experiment.Config) (*Manifest, error) {
	r, _, err := open(name, c)
	if err != nil {
		return nil, err
	}
	return &r.Manifest, nil
}

// Generate returns a block's directed transactions and at least count random ones.
func Generate(name string, c *experiment.Config, count int) (*Set, error) {
	if count < 0 || count > MaxCount {
		return nil, fmt.Errorf("a count of %d is outside 0 to %d", count, MaxCount)
	}
	r, b, err := open(name, c)
	if err != nil {
		return nil, err
	}
	b.directed()
	// The last random packet may add a few more than were asked for.
	if most := maxHexFile/(max(r.Inputs.Bits(), r.Outputs.Bits())/4+2) - len(r.Stimulus) - 100; count > most {
		return nil, fmt.Errorf("a count of %d would make a file of over %d MiB; with these ports it can be up to %d", count, maxHexFile>>20, most)
	}
	r.Directed = len(r.Stimulus)
	for len(r.Stimulus) < r.Directed+count {
		b.random()
	}
	if b, ok := b.(closer); ok {
		open := len(r.Stimulus)
		b.close()
		r.Closing = len(r.Stimulus) - open
	}
	r.Transactions, r.Directed, r.Repeats, r.Coverage = len(r.Stimulus), r.Directed+r.Closing, true, r.coverage()
	r.Config, err = json.Marshal(c)
	return &r.Set, err
}
