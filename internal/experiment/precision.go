package experiment

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/drive"
)

// Precision is how well a throughput must be known, in percent. The zero Precision is none: the run takes all of sim.ops.
type Precision float64

func (p Precision) String() string {
	if p == 0 {
		return "none"
	}
	return strconv.FormatFloat(float64(p), 'f', -1, 64) + "%"
}

// MarshalText writes "none" or a percentage.
func (p Precision) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (p *Precision) UnmarshalText(text []byte) error {
	const finest, roughest = 0.01, 20
	*p = 0
	s := strings.TrimSpace(string(text))
	if strings.EqualFold(s, "none") {
		return nil
	}
	digits, isPercent := strings.CutSuffix(s, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if ok := isPercent && err == nil && percent >= finest && percent <= roughest; !ok {
		return fmt.Errorf("%q is not none, or a percentage from %v%% to %v%%", s, finest, roughest)
	}
	*p = Precision(percent)
	return nil
}

// WhyFullLength says why sim.precision does not apply to a run of c. It is empty if the run settles to one throughput.
func (c *Config) WhyFullLength() string {
	switch {
	case c.Sim.Target == "rack" || c.Sim.Target == "table":
		return "the " + c.Sim.Target + " target always runs all of sim.ops"
	case c.Workload.Finite():
		return "a trace changes as it goes"
	case c.Sim.Measure == "whole":
		return "the run is measured whole (sim.measure)"
	case c.Workload.MayDrift():
		return "the workload may drift, as workload.delete, workload.insert or workload.put_size change the store"
	case c.Workload.Distribution == "sequential":
		return "sequential keys meet another part of the store as the run goes on"
	case c.Faults.Any():
		return "a short run could miss a rare fault"
	}
	return ""
}

// Goal returns when a run of c may end before sim.ops.
func (c *Config) Goal() drive.Goal {
	const refreshes = 8 // of the NIC's DRAM, so that their share of the time is about right
	if c.WhyFullLength() != "" {
		return drive.Goal{}
	}
	goal := drive.Goal{Precision: float64(c.Sim.Precision) / 100, Latency: c.Workload.Load.Rate > 0}
	if c.Sim.Target == "server" || c.Sim.Target == "memory" {
		goal.Least = refreshes * c.NICDRAM.TREFI
	}
	return goal
}

// StudyPrecision is that of the commands which take many runs for one answer. It leaves
// about 100,000 operations or more to an offered load, and so 100 beyond the 99.9th percentile.
const StudyPrecision Precision = 0.5

// OrPrecision returns a copy of c with a precision, unless that does not apply or a user has said how long its runs are to be.
func (c *Config) OrPrecision(p Precision) *Config {
	c = c.Clone()
	if c.Sim.Precision == 0 && c.Origin("sim.precision") == "" && c.Origin("sim.ops") == "" && c.WhyFullLength() == "" {
		c.Sim.Precision = p
	}
	return c
}
