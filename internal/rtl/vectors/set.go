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
	"strings"

	"github.com/kvdsim/kvdsim/hw"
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
	Seed         uint64          `json:"seed"`
	Transactions int             `json:"transactions"`
	Directed     int             `json:"directed"`
	Coverage     []Corner        `json:"coverage"`
	Config       json.RawMessage `json:"config"`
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
	{"rst", "input", "synchronous reset, high for the first 8 cycles"},
	{"in_valid", "input", "the inputs hold a transaction, and stay as they are until it is taken"},
	{"in_ready", "output", "the block takes the transaction at this edge, if in_valid is high"},
	{"out_valid", "output", "the outputs hold the answer to the oldest unanswered transaction, and must stay as they are until it is taken"},
	{"out_ready", "input", "the answer is taken at this edge, if out_valid is high"},
}

// ModelTiming is what the model assumes of a block, in cycles.
type ModelTiming struct {
	Latency  int `json:"latency_cycles"`
	Interval int `json:"interval_cycles"`
	// Source says where the latency comes from.
	Source string `json:"source"`
}

var uncharged = ModelTiming{Interval: 1, Source: "the model charges it no time"}

func inLoop(c *experiment.Config) ModelTiming {
	return ModelTiming{Latency: c.KVProc.LoopCycles, Interval: 1, Source: "kvproc.loop_cycles, which station, hash and bucket share"}
}

func cycles(c *experiment.Config, t hw.Time) int { return int(t.Span() / c.KVProc.Clock.Period()) }

// block plays transactions on one of the model's blocks, and records them.
type block interface {
	directed()
	// random plays at least one transaction.
	random()
}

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
	for _, b := range blocks {
		if b.name == name {
			r := &recorder{Stream: random.New(c.Seed, "rtl."+name), corners: map[string]*tally{}}
			r.Manifest = Manifest{Format: Format, Block: name, Seed: c.Seed}
			r.Control, r.Parameters, r.Patience = control, []Parameter{}, 10_000
			return r, b.open(r, c), nil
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
	r.Directed = len(r.Stimulus)
	for len(r.Stimulus) < r.Directed+count {
		b.random()
	}
	r.Transactions, r.Coverage = len(r.Stimulus), r.coverage()
	r.Config, err = json.Marshal(c)
	return &r.Set, err
}
