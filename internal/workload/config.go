package workload

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// Limits of a pair. They are those of the hash table's record format.
const (
	MaxKeySize  = 255
	MaxPairSize = 1 << 20
)

// Config describes the pairs in the store and the operations on them.
type Config struct {
	KVSize      Mix               `toml:"kv_size" doc:"key plus value, or a weighted mix of such sizes, as 10B:3+254B:1"`
	KeySize     hw.Auto[hw.Bytes] `toml:"key_size" range:"1B..255B" doc:"the key's part of it; auto is half the smallest pair, at most 8B, and enough to tell the keys apart"`
	PutSize     hw.Auto[Mix]      `toml:"put_size" doc:"size or mix of the pairs that PUTs write; auto keeps each key's size"`
	Utilization float64           `toml:"utilization" range:"0.000001..1" doc:"stored bytes over the store's bytes, where keys is auto"`
	Keys        hw.Auto[int64]    `toml:"keys" range:"1..1000000000000" doc:"keys in the store before sim.scale divides them; auto is as many as fill that share of memory"`

	Put             float64 `toml:"put" range:"0..1" doc:"share of operations that overwrite a pair; what the shares leave are GETs"`
	Update          float64 `toml:"update" range:"0..1" doc:"share that are atomic adds"`
	Delete          float64 `toml:"delete" range:"0..1" doc:"share that delete a pair"`
	Insert          float64 `toml:"insert" range:"0..1" doc:"share that PUT a new key"`
	ReadModifyWrite float64 `toml:"read_modify_write" range:"0..1" doc:"share that swap the whole value atomically"`
	UpdateVector    bool    `toml:"update_vector" doc:"an add changes every 32-bit element of the value, not only the first"`
	UpdateReturns   bool    `toml:"update_returns" doc:"an add's reply carries what it replaced"`

	Distribution string  `toml:"distribution" oneof:"zipf,uniform,sequential,scrambled,latest,hotspot,exponential" doc:"how keys are drawn; sequential takes them in turn, and the last four are YCSB's, scrambled being its zipfian"`
	Skew         float64 `toml:"skew" range:"0..10" doc:"exponent of zipf, scrambled and latest"`
	HotKeys      float64 `toml:"hot_keys" range:"0..1" doc:"share of the keys that is hot in hotspot, or recent in exponential"`
	HotOps       float64 `toml:"hot_ops" range:"0..1" doc:"share of the operations that go to those keys"`

	Trace        string            `toml:"trace" path:"true" doc:"a trace file to replay, in place of the sizes, shares and distribution; empty is none"`
	ValueSize    hw.Auto[hw.Bytes] `toml:"value_size" range:"0B..1MiB" doc:"size of the values for which a trace gives none; auto is the mean of those that it gives, or a YCSB log's record, or else 100B"`
	TraceSpeedup float64           `toml:"trace_speedup" range:"0..1000000000000" doc:"replay at the trace's own timestamps, this many times faster; 0 ignores them"`

	Load   Load         `toml:"load" doc:"peak (a closed loop), an offered rate of Poisson arrivals, or a percentage of the peak"`
	SLO    SLO          `toml:"slo" doc:"a limit of the 99th percentile, as 10us: the peak is then the highest stable open-loop load that keeps it; or none"`
	Window hw.Auto[int] `toml:"window" range:"1..1000000" doc:"operations outstanding at peak load; auto is just enough to keep the NIC full"`
}

// Validate checks the keys against each other.
func (c *Config) Validate() error {
	if sum := c.Put + c.Update + c.Delete + c.Insert + c.ReadModifyWrite; sum > 1+1e-9 {
		return errs.BadKey("workload.put", "the shares put, update, delete, insert and read_modify_write add up to %.6g, which is more than 1", sum)
	}
	if smallest := c.SmallestPair(); int(c.KeySize.Or(1)) > smallest {
		return errs.BadKey("workload.key_size", "%v is more than the whole pair of %dB", c.KeySize.Value, smallest)
	}
	if c.Distribution == "exponential" && (c.HotOps == 0 || c.HotOps == 1) {
		return errs.BadKey("workload.hot_ops", "the exponential distribution needs a share above 0 and below 1")
	}
	if c.TraceSpeedup > 0 && !c.Finite() {
		return errs.BadKey("workload.trace_speedup", "there is no trace to speed up; give one with --trace")
	}
	if c.TraceSpeedup > 0 && c.SLO > 0 {
		return errs.BadKey("workload.slo", "searches for a load, and workload.trace_speedup sets the pace; give only one of them")
	}
	if c.TraceSpeedup > 0 && !c.Load.Peak() {
		return errs.BadKey("workload.load", "workload.trace_speedup sets the pace too; give only one of them")
	}
	return nil
}

// SmallestPair returns the least size that is stored or written.
func (c *Config) SmallestPair() int {
	return min(c.KVSize.Smallest(), c.PutSize.Or(c.KVSize).Smallest())
}

// Load is how hard the clients push. The zero Load is the peak.
type Load struct {
	// Rate is an offered rate, or 0.
	Rate hw.Rate
	// Percent is a share of the peak, or 0.
	Percent float64
}

// The least and the most that a Load offers, per second.
const lowestRate, highestRate = 100, 1e12

// LoadOf returns an offered load of about so many operations a second.
func LoadOf(rate float64) Load {
	return Load{Rate: hw.Rate(min(max(math.Round(rate), lowestRate), highestRate))}
}

// Peak reports whether the clients push as hard as the system takes.
func (l Load) Peak() bool { return l == Load{} }

// MarshalText writes "peak", "90%" or "50Mops".
func (l Load) MarshalText() ([]byte, error) {
	switch {
	case l.Peak():
		return []byte("peak"), nil
	case l.Percent > 0:
		return []byte(strconv.FormatFloat(l.Percent, 'f', -1, 64) + "%"), nil
	}
	return l.Rate.MarshalText()
}

// UnmarshalText reads what MarshalText writes.
func (l *Load) UnmarshalText(text []byte) error {
	*l = Load{}
	s := strings.TrimSpace(string(text))
	if strings.EqualFold(s, "peak") {
		return nil
	}
	if number, ok := strings.CutSuffix(s, "%"); ok {
		percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if ok := err == nil && percent >= 0.01 && percent <= 1000; !ok {
			return fmt.Errorf("%q is not a percentage from 0.01%% to 1000%%", s)
		}
		l.Percent = percent
		return nil
	}
	if err := l.Rate.UnmarshalText(text); err != nil {
		return fmt.Errorf("%w; or give peak, or a percentage of it", err)
	}
	if l.Rate < lowestRate || l.Rate > highestRate {
		return fmt.Errorf("%q is outside 100ops to 1000Gops", s)
	}
	return nil
}
