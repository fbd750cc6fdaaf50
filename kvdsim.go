// Package kvdsim is a cycle-approximate model of the KV-Direct FPGA NIC (Li et
// al., SOSP 2017), and of SwitchKV, NetCache and Pegasus racks, as a library.
//
// [Load] and [Run] do what the kvdsim command does. [Exec] passes operations of
// your own through the timed model, and [RegisterFunction] adds an update
// function for them. [NewServer] puts a server into your own Akita simulation.
// Package pcie is the DMA model alone, package rack adds an in-switch scheme,
// and package command builds a kvdsim command that knows your additions.
//
// What these packages export keeps working in every later release.
package kvdsim

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/kvdsim/kvdsim/internal/bench"
	"github.com/kvdsim/kvdsim/internal/configs"
)

// Config is an experiment. docs/config.md lists its keys. Get one from [Load].
type Config struct {
	keys configs.Config
}

// Load returns the preset or file of that name, with each "KEY=VALUE" of sets
// applied. An empty name is the paper's NIC.
func Load(name string, sets ...string) (*Config, error) {
	keys, err := configs.Load(name, sets...)
	if err != nil {
		return nil, err
	}
	return &Config{*keys}, nil
}

// Set gives a key a value, written as on the command line.
func (c *Config) Set(key, value string) error { return c.keys.Set(key, value, "Config.Set") }

// Get returns a key's value as Set takes it.
func (c *Config) Get(key string) (string, error) { return c.keys.Get(key) }

// MarshalJSON writes every key, nested as in a result.
func (c Config) MarshalJSON() ([]byte, error) { return c.keys.MarshalJSON() }

// UnmarshalJSON reads what MarshalJSON writes. A key that is absent has its default.
func (c *Config) UnmarshalJSON(data []byte) error { return c.keys.UnmarshalJSON(data) }

// checked returns the keys, if they can work.
func (c *Config) checked() (*configs.Config, error) {
	if c == nil || c.keys.PCIe.Gen == 0 {
		return nil, errors.New("the config is empty; get one from Load")
	}
	return &c.keys, c.keys.Validate()
}

// Result is what a run measured; docs/results.md describes the fields. As JSON
// it is the whole output of "kvdsim run --json", and it can be read from that too.
type Result struct {
	// Config has each "auto" replaced by the value that the run chose.
	Config         *Config            `json:"config"`
	Ops            int64              `json:"ops"`
	WrongAnswers   int64              `json:"wrong_answers"`
	FailedOps      int64              `json:"failed_ops"`
	ThroughputMops float64            `json:"throughput_mops"`
	LatencyUS      Latency            `json:"latency_us"`
	Bottleneck     string             `json:"bottleneck"`
	Utilization    map[string]float64 `json:"utilization"`
	Warnings       []string           `json:"warnings"`

	whole []byte
}

// Latency sums up a distribution.
type Latency struct {
	Mean float64 `json:"mean"`
	P5   float64 `json:"p5"`
	P50  float64 `json:"p50"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	P999 float64 `json:"p999"`
}

// MarshalJSON writes the whole result as it was measured or read, with the fields that Result leaves out.
func (r Result) MarshalJSON() ([]byte, error) { return json.RawMessage(r.whole).MarshalJSON() }

// UnmarshalJSON reads the output of "kvdsim run --json".
func (r *Result) UnmarshalJSON(data []byte) error {
	type fields Result
	*r = Result{whole: append([]byte(nil), data...)}
	return json.Unmarshal(data, (*fields)(r))
}

// Run runs an experiment, and leaves c as it is. Several may run at once. If the
// model gave a wrong answer, Run returns the result and an error.
func Run(ctx context.Context, c *Config) (*Result, error) {
	keys, err := c.checked()
	if err != nil {
		return nil, err
	}
	measured, err := bench.Run(ctx, keys, bench.Options{})
	if err != nil {
		return nil, err
	}
	whole, err := json.Marshal(measured)
	if err != nil {
		return nil, err
	}
	r := &Result{}
	if err := r.UnmarshalJSON(whole); err != nil {
		return nil, err
	}
	return r, measured.Check()
}
