// Package experiment is a config as kvdsim's own code sees it: a struct with a
// field for every key. Package configs loads one, and shows users only its keys by name.
package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/workload"
	"github.com/kvdsim/kvdsim/kvproc"
	"github.com/kvdsim/kvdsim/nicdram"
	"github.com/kvdsim/kvdsim/pcie"
)

// Config is an experiment: it and nothing else decides a result.
type Config struct {
	Seed     uint64          `toml:"seed" range:"0..9007199254740991" doc:"picks every random draw"`
	Sim      Sim             `toml:"sim"`
	Server   Server          `toml:"server"`
	Host     host.Config     `toml:"host"`
	PCIe     pcie.Config     `toml:"pcie"`
	NICDRAM  nicdram.Config  `toml:"nicdram"`
	KVProc   kvproc.Config   `toml:"kvproc"`
	Timing   board.Timing    `toml:"timing"`
	Network  ethernet.Config `toml:"network"`
	Workload workload.Config `toml:"workload"`
	DMA      DMA             `toml:"dma"`
	Table    Table           `toml:"table"`
	Rack     rack.Config     `toml:"rack"`
	Faults   fault.Config    `toml:"faults"`
	Check    Check           `toml:"check"`
	Cost     Prices          `toml:"cost"`

	Sweep Sweep `toml:"-"`

	// origins says where a user set a key, as "fast.toml:7" or "--set".
	origins map[string]string
	// inBits holds, by key, a size that was written as if in bits.
	inBits map[string]string
	// declared points to the struct of each plug-in's table in which a key was set. Clones share it until one of them sets a key.
	declared map[string]any
}

// Clone returns an independent copy.
func (c *Config) Clone() *Config {
	clone := *c
	clone.origins, clone.inBits = maps.Clone(c.origins), maps.Clone(c.inBits)
	return &clone
}

// Validate checks the keys against each other. Set has checked each alone.
func (c *Config) Validate() error {
	for _, table := range c.tables() {
		if v, ok := table.(interface{ Validate() error }); ok {
			if err := v.Validate(); err != nil {
				return c.Locate(err)
			}
		}
	}
	return c.Locate(cmp.Or(c.validateParts(), c.validateDeclared()))
}

// Locate adds to an errs.KeyError the place where the key was set.
func (c *Config) Locate(err error) error {
	if bad, ok := errors.AsType[*errs.KeyError](err); ok && c.origins[bad.Key] != "" {
		return fmt.Errorf("%s: %w", c.origins[bad.Key], err)
	}
	return err
}
