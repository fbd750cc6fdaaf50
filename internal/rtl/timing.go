package rtl

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
	"github.com/kvdsim/kvdsim/internal/runner"
)

// Timing is a design's cycles as the model's table [timing] counts them, and what the whole NIC then does.
type Timing struct {
	// Latency runs from offering a transaction to an idle design until its answer is out.
	Latency int `json:"latency_cycles"`
	// Interval lies between answers at full speed. For a station it is that of lone admits and serves.
	Interval int `json:"interval_cycles"`
	// SharedPort is set for a station that takes longer to serve and admit at once.
	SharedPort bool `json:"shared_port"`

	// Apply fills in the rest. ModelMops is the throughput of the config as it was given.
	ThroughputMops float64 `json:"throughput_mops"`
	Bottleneck     string  `json:"bottleneck"`
	ModelMops      float64 `json:"model_throughput_mops"`
}

// wholeCycles rounds a mean up, but for the little that rare slow transactions add.
func wholeCycles(mean float64) int { return int(math.Ceil(mean * 0.97)) }

// measure returns the timing of a design from a pass flat out and one with each transaction alone.
func measure(set *vectors.Set, flat, alone *transfers) (*Timing, []string) {
	var latency, interval, together Spread
	for i, answered := range alone.answered[1:] { // the first may have waited for a reset's work
		if set.Requests(i+1) == 1 {
			latency.add(answered - alone.taken[i+1] + alone.waited[i+1])
		}
	}
	// A design may spend a cycle before it takes a transaction or after. Between two of a kind, that makes no difference.
	for i := 1; i < len(flat.answered); i++ {
		switch gap, before, now := flat.answered[i]-flat.answered[i-1], set.Requests(i-1), set.Requests(i); {
		case before == 1 && now == 1:
			interval.add(gap)
		case before == 2 && now == 2:
			together.add(gap)
		}
	}
	t := &Timing{Latency: wholeCycles(latency.Mean), Interval: max(wholeCycles(interval.Mean), 1)}
	t.SharedPort = wholeCycles(together.Mean) > t.Interval
	var warnings []string
	if interval.Min != interval.Max || together.Min != together.Max {
		warnings = append(warnings, fmt.Sprintf("the design's interval depends on the data, with up to %d cycles; timing.%s_interval is the mean of the vectors, rounded up",
			max(interval.Max, together.Max), set.Block))
	}
	return t, warnings
}

// Apply returns c with the design's cycles for a block, and runs both configs.
func (t *Timing) Apply(ctx context.Context, block string, c *experiment.Config, opts harness.Options) (_ *experiment.Config, warnings []string, err error) {
	settings := map[string]string{"latency": strconv.Itoa(t.Latency), "interval": strconv.Itoa(t.Interval)}
	if block == "station" {
		settings["shared_port"] = strconv.FormatBool(t.SharedPort)
	}
	timed := c.Clone()
	for name, value := range settings {
		if err := timed.Set("timing."+block+"_"+name, value, "--timing"); err != nil {
			return nil, nil, err
		}
	}
	opts.Stores = &prefill.Cache{}
	defer opts.Stores.Close()
	before, err := runner.Run(ctx, c, opts)
	if err != nil {
		return nil, nil, err
	}
	after, err := runner.Run(ctx, timed, opts)
	if err != nil {
		return nil, nil, err
	}
	t.ThroughputMops, t.Bottleneck, t.ModelMops = after.ThroughputMops, after.Bottleneck, before.ThroughputMops
	return timed, after.Warnings, after.Check()
}
