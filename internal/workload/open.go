package workload

import (
	"context"

	"github.com/kvdsim/kvdsim/hw"
)

// Setting is what a workload needs to know of the experiment around it.
type Setting struct {
	Seed uint64
	// Scale divides the number of keys.
	Scale int64
	// Memory is the size of the store before scaling.
	Memory hw.Bytes
	// Ops bounds the operations that will be drawn, and so the keys that inserts add.
	Ops int64
	// Prefix, if set, is how many of a trace's operations to read.
	Prefix int64

	// Context, if set, cancels the reading of a trace.
	Context context.Context
	// Progress, if set, is called now and then with the share of a trace that has been read.
	Progress func(phase string, done float64)
	// MemoryLimit, if set, bounds what the keys of a trace may take of this machine's memory.
	MemoryLimit hw.Bytes
}

// NamesKeys reports whether the keys are given, and not made to fill the store.
func (c *Config) NamesKeys() bool { return c.Keys.Given || c.Finite() }

// Finite reports whether the operations are a recording, which ends.
func (c *Config) Finite() bool { return c.Trace != "" }

// Open returns the workload that c describes, and writes into c what it chose for "auto".
func Open(c *Config, s Setting) (Source, error) {
	if c.Finite() {
		return openTrace(c, s)
	}
	return newSynthetic(c, s)
}

// Writes reports whether the workload may change the store.
func (c *Config) Writes() bool {
	return c.Finite() || c.Put+c.Update+c.Delete+c.Insert+c.ReadModifyWrite > 0
}

// MayDrift reports whether the operations, or the store that they meet, may change in kind as a run goes on.
func (c *Config) MayDrift() bool { return c.Finite() || c.Delete+c.Insert > 0 || c.PutSize.Given }

// KeysToFill returns what "auto" keys are in a store of that size.
func (c *Config) KeysToFill(store hw.Bytes) int64 {
	return max(int64(c.Utilization*float64(store)/c.KVSize.Mean()), 1)
}
