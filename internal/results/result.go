// Package results holds what a run yields: the measurement, and the result that
// it becomes once it is judged. A result is what "kvdsim run --json" prints.
package results

import (
	"fmt"
	"regexp"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/rack"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Schema is the version of the Result format.
const Schema = 1

// ModelVersion names the behaviour of the model. It changes whenever some config's result does.
const ModelVersion = "2"

// Result is what one run measured. Nothing in it depends on the wall clock or
// on the number of cores. docs/results.md describes each field.
type Result struct {
	Schema int `json:"schema"`
	// Config is the config with each "auto" that the run settled replaced by its value.
	Config *experiment.Config `json:"config"`

	Ops          int64            `json:"ops"`
	OpCounts     map[string]int64 `json:"op_counts"`
	WrongAnswers int64            `json:"wrong_answers"`
	FailedOps    int64            `json:"failed_ops"`
	// AbsentGets is the measured GETs that found nothing.
	AbsentGets int64 `json:"absent_gets"`

	// ClosedLoop says that the clients waited for replies. The latency then measures how many they kept under way, and not the design.
	ClosedLoop bool `json:"closed_loop"`
	// OfferedMops is the load of an open loop.
	OfferedMops float64 `json:"offered_mops,omitempty"`
	// ThroughputMops counts served operations: neither refused nor lost ones.
	ThroughputMops float64 `json:"throughput_mops"`
	// PayloadGBps is the rate of the values or DMA payloads that operations read, wrote or updated.
	PayloadGBps float64 `json:"payload_gbps"`

	Latency        Latency            `json:"latency_us"`
	LatencyByOp    map[string]Latency `json:"latency_by_op_us"`
	LatencyByStage map[string]float64 `json:"latency_by_stage_us"`
	// LatencyWithFailures is there if operations failed. It holds the percentiles at which
	// they count as late, by the names of Latency, and leaves out those that fall among them.
	LatencyWithFailures map[string]float64 `json:"latency_with_failures_us,omitempty"`
	// LatencyPercentiles holds the 0th to the 100th percentile, for the dma target.
	LatencyPercentiles []float64 `json:"latency_percentiles_us,omitempty"`

	AccessesPerOp float64 `json:"accesses_per_op"`
	CacheHitRatio float64 `json:"cache_hit_ratio"`
	MergedRatio   float64 `json:"merged_ratio"`

	Bottleneck  string             `json:"bottleneck"`
	Utilization map[string]float64 `json:"utilization"`
	// AlsoBinding lists the resources that bind together with the bottleneck.
	AlsoBinding []string `json:"also_binding"`
	// TryNext is up to three KEY=VALUE settings that together relieve them.
	TryNext []string `json:"try_next"`

	// Outstanding is how many operations a closed loop kept under way.
	Outstanding int `json:"outstanding,omitempty"`
	// NICLoad is each NIC's throughput in Mops, where there are several.
	NICLoad []float64   `json:"nic_load_mops,omitempty"`
	Slabs   *SlabResult `json:"slabs,omitempty"`
	// Buffers sizes every FIFO, buffer and pool.
	Buffers []Buffer `json:"buffers,omitempty"`
	// Faults is there if any were to be injected.
	Faults *FaultResult `json:"faults,omitempty"`
	// Trace counts what the replay of a trace had to approximate.
	Trace map[string]int64 `json:"trace,omitempty"`
	// TraceFormat says what the trace and each of its columns were taken for.
	TraceFormat *workload.Format `json:"trace_format,omitempty"`

	*rack.Stats
	*TableResult

	Warnings []string `json:"warnings"`
	// Doubts lists the kinds of those warnings that make a figure unfit to act on.
	Doubts []Doubt `json:"doubts"`

	// Simulated counts the timed operations, warm-up included, for reports of the simulator's speed.
	Simulated int64 `json:"-"`
}

// FaultResult counts the injected faults of a whole run, warm-up included.
type FaultResult struct {
	// The sums of the three kinds below.
	fault.ErrorCounts
	DRAM    fault.ErrorCounts `json:"dram"`
	TLPs    fault.ErrorCounts `json:"tlps"`
	Packets fault.ErrorCounts `json:"packets"`

	ReplayedTLPs int64 `json:"replayed_tlps"`
	DaemonStalls int64 `json:"daemon_stalls"`
}

// TableResult is what the table target adds to a result.
type TableResult struct {
	// StoreUtilization is the stored pairs' bytes over the store's.
	StoreUtilization float64 `json:"store_utilization"`
	// ReadsPerOp and WritesPerOp add up to the accesses per operation.
	ReadsPerOp  float64 `json:"reads_per_op"`
	WritesPerOp float64 `json:"writes_per_op"`
	// AccessBytesPerOp is the size of those accesses together.
	AccessBytesPerOp float64     `json:"access_bytes_per_op"`
	Accesses         AccessCount `json:"accesses"`
}

// AccessCount sums up the distribution of accesses in one operation.
type AccessCount struct {
	P5  int `json:"p5"`
	P50 int `json:"p50"`
	P95 int `json:"p95"`
	P99 int `json:"p99"`
	Max int `json:"max"`
}

// SlabResult describes the slab allocator's work.
type SlabResult struct {
	Allocations int64 `json:"allocations"`
	Frees       int64 `json:"frees"`
	// DMAPerAllocation is the DMA transfers that synchronised the stacks, per allocation or free.
	DMAPerAllocation float64 `json:"dma_per_allocation"`
	Splits           int64   `json:"splits"`
	Merges           int64   `json:"merges"`
}

// Buffer is the size and use of one FIFO, buffer or pool. With several NICs, it
// is that of the one which filled it most.
type Buffer struct {
	Name      string  `json:"name"`
	Depth     int     `json:"depth"`
	WidthBits int     `json:"width_bits"`
	Bits      int64   `json:"bits"`
	HighWater int     `json:"high_water"`
	Mean      float64 `json:"mean"`
}

// Key returns the name without the number of a link, channel or pipeline: pcie.tags for pcie[1].tags.
func (b *Buffer) Key() string { return numbered.ReplaceAllString(b.Name, "") }

var numbered = regexp.MustCompile(`\[\d+\]`)

// Warn adds a warning.
func (r *Result) Warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Check returns an errs.CheckError if the run gave a wrong answer, or served nothing.
func (r *Result) Check() error {
	if r.WrongAnswers > 0 {
		return errs.CheckFailed("%d wrong answers", r.WrongAnswers)
	}
	if r.Ops > 0 && r.FailedOps >= r.Ops {
		return errs.CheckFailed("none of the %d measured operations was served", r.Ops)
	}
	return nil
}
