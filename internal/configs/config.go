// Package configs holds the whole description of an experiment. Each block
// declares its own keys in struct tags; this package finds them by reflection,
// and loads, checks and prints them. The default values live in defaults/, and
// the presets in presets/.
package configs

import (
	"errors"
	"fmt"
	"maps"

	"github.com/kvdsim/kvdsim/internal/host"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc"
	"github.com/kvdsim/kvdsim/internal/nicdram"
	"github.com/kvdsim/kvdsim/internal/pcie"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Config is an experiment: it and nothing else decides a result.
type Config struct {
	Seed     uint64           `toml:"seed" range:"0..9007199254740991" doc:"picks every random draw"`
	Sim      Sim              `toml:"sim"`
	Server   Server           `toml:"server"`
	Host     host.Config      `toml:"host"`
	PCIe     pcie.Config      `toml:"pcie"`
	NICDRAM  nicdram.Config   `toml:"nicdram"`
	KVProc   kvproc.Config    `toml:"kvproc"`
	Network  hw.NetworkConfig `toml:"network"`
	Workload workload.Config  `toml:"workload"`
	DMA      DMA              `toml:"dma"`
	Table    Table            `toml:"table"`
	Rack     rack.Config      `toml:"rack"`
	Faults   hw.FaultConfig   `toml:"faults"`
	Check    Check            `toml:"check"`

	Sweep Sweep `toml:"-"`

	// origins says where a user set a key, as "fast.toml:7" or "--set".
	origins map[string]string
}

// Clone returns an independent copy.
func (c *Config) Clone() *Config {
	clone := *c
	clone.origins = maps.Clone(c.origins)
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
	return nil
}

// Locate adds to an hw.KeyError the place where the key was set.
func (c *Config) Locate(err error) error {
	if bad, ok := errors.AsType[*hw.KeyError](err); ok && c.origins[bad.Key] != "" {
		return fmt.Errorf("%s: %w", c.origins[bad.Key], err)
	}
	return err
}
