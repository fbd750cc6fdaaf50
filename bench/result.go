package bench

import (
	"encoding/json"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/results"
)

// Result is what a run measured; docs/results.md describes the fields. As JSON
// it is the whole output of "kvdsim run --json", and it can be read from that too.
type Result struct {
	// Config has each "auto" replaced by the value that the run chose.
	Config         *configs.Config    `json:"config"`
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

// summarize returns the part of a result that programs are promised as fields.
func summarize(r *results.Result) (*Result, error) {
	whole, err := json.Marshal(r)
	return &Result{
		Config: r.Config.Opaque(), Ops: r.Ops, WrongAnswers: r.WrongAnswers, FailedOps: r.FailedOps,
		ThroughputMops: r.ThroughputMops, LatencyUS: Latency(r.Latency),
		Bottleneck: r.Bottleneck, Utilization: r.Utilization, Warnings: r.Warnings, whole: whole,
	}, err
}
