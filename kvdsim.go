// Package kvdsim is a cycle-approximate model of the KV-Direct FPGA NIC (Li et
// al., SOSP 2017), and of SwitchKV, NetCache and Pegasus racks, as a library.
//
// [Load] and [Run] do what the kvdsim command does. [Exec] passes operations of
// your own through the timed model, and [RegisterFunction] adds an update
// function for them. [NewServer] puts a server into your own Akita simulation.
// Packages pcie, nicdram, kvproc and host are the blocks, each of which runs alone
// on package hw. Package rack adds an in-switch scheme, and
// package command builds a kvdsim command that knows your additions.
//
// What these packages export keeps working in every later release.
package kvdsim

import (
	"context"

	"github.com/kvdsim/kvdsim/bench"
	"github.com/kvdsim/kvdsim/configs"
)

type (
	// Config is an experiment. docs/config.md lists its keys. Get one from [Load].
	Config = configs.Config
	// Result is what a run measured. As JSON it is the whole output of "kvdsim run --json".
	Result = bench.Result
	// Latency sums up a distribution.
	Latency = bench.Latency
)

// Load returns the preset or file of that name, with each "KEY=VALUE" of sets
// applied. An empty name is the paper's NIC.
func Load(name string, sets ...string) (*Config, error) { return configs.Load(name, sets...) }

// Run runs an experiment, and leaves c as it is. Several may run at once. If the
// model gave a wrong answer, Run returns the result and an error.
func Run(ctx context.Context, c *Config) (*Result, error) { return bench.Run(ctx, c) }
