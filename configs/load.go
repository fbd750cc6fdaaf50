// Package configs loads the config of an experiment: from a preset, a TOML file or
// a stored result, with single keys set on top. The default values are the TOML
// files in defaults/, and the presets those in presets/; copy one to start a file of your own.
package configs

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/opaque"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Config is an experiment: it and nothing else decides a result. docs/config.md lists its keys.
//
// Set and Get take a key's name, and Decode fills a block's own Config from one table.
// As JSON it is every key, nested as in a result.
type Config = opaque.Config

// Layers says what a config is made of. Each overrides those above it.
type Layers struct {
	// Name is a preset, a TOML file or a JSON result. Empty is the default preset.
	Name string
	// Workload is a YCSB property file, or empty.
	Workload string
	// Trace is a trace to replay, or empty.
	Trace string
	// Sets are each KEY=VALUE.
	Sets []string
}

// Load returns the preset or file of that name, with each KEY=VALUE of sets
// applied, and validated. An empty name is the default preset.
func Load(name string, sets ...string) (*Config, error) {
	c, _, err := Layers{Name: name, Sets: sets}.Load(context.Background())
	return c, err
}

// Load returns the validated config, and warnings about its files.
func (l Layers) Load(ctx context.Context) (c *Config, warnings []string, err error) {
	fields, warnings, err := l.load(ctx)
	if err != nil {
		return nil, warnings, err
	}
	return fields.Opaque(), append(warnings, fields.UnitWarnings()...), nil
}

func (l Layers) load(ctx context.Context) (c *experiment.Config, warnings []string, err error) {
	base, err := defaults()
	if err != nil {
		return nil, nil, err
	}
	c = base.Clone()
	files := loader{ctx: ctx, config: c}
	if err := files.load(cmp.Or(l.Name, defaultPreset), ""); err != nil {
		return nil, nil, err
	}
	var ycsb workload.YCSB
	if l.Workload != "" {
		if ycsb, err = workload.ReadYCSB(ctx, l.Workload); err == nil {
			err = setYCSB(c, ycsb.Pairs)
		}
	}
	if err == nil && l.Trace != "" {
		err = c.Set("workload.trace", l.Trace, "--trace")
	}
	warnings = ycsb.Warnings
	if err != nil {
		return nil, warnings, err
	}
	for _, set := range l.Sets {
		key, value, ok := strings.Cut(set, "=")
		if !ok {
			return nil, warnings, fmt.Errorf("--set %s: write it as KEY=VALUE", set)
		}
		if err := c.Set(key, unquoted(value), "--set"); err != nil {
			return nil, warnings, err
		}
	}
	if l.Workload != "" {
		if err := finishYCSB(c, ycsb); err != nil {
			return nil, warnings, err
		}
	}
	if err := c.Validate(); err != nil {
		return nil, warnings, err
	}
	return c, warnings, nil
}

func setYCSB(c *experiment.Config, assignments []workload.Assignment) error {
	for _, a := range assignments {
		if err := c.Set(a.Key, a.Value, a.Origin); err != nil {
			return err
		}
	}
	return nil
}

// finishYCSB sets what a YCSB file decides only if the user has not.
func finishYCSB(c *experiment.Config, ycsb workload.YCSB) error {
	if c.Workload.Finite() {
		return fmt.Errorf("%s: a trace and --workload each give the operations; use one of them", c.Origin("workload.trace"))
	}
	if w := &c.Workload; c.Origin("workload.key_size") != "--set" && int(w.KeySize.Value) > w.SmallestPair() {
		w.KeySize = hw.Auto[hw.Bytes]{} // the user's pairs are smaller than YCSB's keys
	}
	if c.Origin("sim.ops") != "" || ycsb.Ops.Value == "" {
		return nil
	}
	if ycsb.TooLong != nil {
		return ycsb.TooLong
	}
	if c.Sim.Measure == "auto" {
		c.Sim.Measure = "whole"
	}
	return setYCSB(c, []workload.Assignment{ycsb.Ops})
}

// unquoted drops the quotes of a value that was copied from a TOML file.
func unquoted(value string) string {
	value = strings.TrimSpace(value)
	if n := len(value); n >= 2 && value[0] == value[n-1] && (value[0] == '"' || value[0] == '\'') {
		return value[1 : n-1]
	}
	return value
}
