package experiment

import (
	"fmt"
	"strconv"
	"strings"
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

// CanStopEarly reports whether a run of c settles to one throughput, so that sim.precision applies to it.
func (c *Config) CanStopEarly() bool {
	return c.Sim.Target != "rack" && c.Sim.Target != "table" && c.Sim.Measure != "whole" && !c.Workload.MayDrift()
}

// Precision returns sim.precision as a share, or 0 if the run takes all of sim.ops.
func (c *Config) Precision() float64 {
	if !c.CanStopEarly() {
		return 0
	}
	return float64(c.Sim.Precision) / 100
}

// StudyPrecision is that of the commands which take many runs for one answer. It leaves
// some 200,000 operations to an offered load, and so 200 beyond the 99.9th percentile.
const StudyPrecision Precision = 0.5

// OrPrecision returns a copy of c with a precision, unless a user has said how long its runs are to be.
func (c *Config) OrPrecision(p Precision) *Config {
	c = c.Clone()
	if c.Sim.Precision == 0 && c.Origin("sim.precision") == "" && c.Origin("sim.ops") == "" {
		c.Sim.Precision = p
	}
	return c
}
