package rtl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// Schema is the version of the formats of Report and Comparison.
const Schema = 1

// Report is the outcome of a check.
type Report struct {
	Schema       int      `json:"schema"`
	Block        string   `json:"block"`
	Simulator    string   `json:"simulator"`
	Seed         uint64   `json:"seed"`
	Transactions int      `json:"transactions"`
	Pass         bool     `json:"pass"`
	Failure      *Failure `json:"failure,omitempty"`
	// Latency and Interval are measured without gaps or back-pressure, if that pass is right.
	Latency  *Spread             `json:"latency_cycles,omitempty"`
	Interval *Spread             `json:"interval_cycles,omitempty"`
	Model    vectors.ModelTiming `json:"model"`
	Coverage []vectors.Corner    `json:"coverage"`
	Warnings []string            `json:"warnings"`
	// Timing is there if it was asked for and the design passed.
	Timing *Timing `json:"timing,omitempty"`
	// HasWaves says whether Extras.Waves was written.
	HasWaves bool `json:"-"`
}

// Spread sums up some numbers of cycles.
type Spread struct {
	Min  int     `json:"min"`
	Mean float64 `json:"mean"`
	Max  int     `json:"max"`

	count, sum int
}

func (s *Spread) add(cycles int) {
	if s.count == 0 {
		s.Min = cycles
	}
	s.count, s.sum = s.count+1, s.sum+cycles
	s.Min, s.Mean, s.Max = min(s.Min, cycles), float64(s.sum)/float64(s.count), max(s.Max, cycles)
}

// Extras are what a check gives beside its verdict.
type Extras struct {
	// Timing asks for Report.Timing.
	Timing bool
	// Waves, if set, receives a VCD of the pass that failed, or else of that with gaps.
	Waves io.Writer
}

// Check runs a design against a set of vectors. What the design does wrong is
// in the report; an error means that there was no check.
func Check(ctx context.Context, set *vectors.Set, d Design, extras Extras) (*Report, error) {
	w, err := newWorkshop(ctx, d)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	w.tracing = extras.Waves != nil
	c := &check{workshop: w, set: set, extras: extras, report: &Report{
		Schema: Schema, Block: set.Block, Simulator: w.Simulator, Seed: set.Seed, Transactions: set.Transactions,
		Model: set.Model, Coverage: set.Coverage, Warnings: append([]string{}, set.Warnings...),
	}}
	if err = c.prepare(ctx); err == nil {
		err = c.playAll(ctx, longLength[w.Simulator])
	}
	r := c.report
	r.Warnings = append(r.Warnings, w.warnings...)
	if r.Pass = err == nil; !r.Pass && !errors.As(err, &r.Failure) {
		return nil, err
	}
	if extras.Waves != nil {
		err = errNoWaves
		if c.shown != nil {
			err = w.writeWaves(ctx, c.shown, extras.Waves)
		}
		if r.HasWaves = err == nil; errors.Is(err, errNoWaves) {
			r.Warnings = append(r.Warnings, err.Error())
		} else if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// longLength is the transactions of the long round, and the cycles of its pause; its stall has twice
// as many. These pass 2^16 in Verilator, and 2^13 in Icarus, which is much slower.
var longLength = map[string]int{Verilator: 70_000, Icarus: 9000}

// longAllowance is how many times the timeout the pass with the long round may take.
const longAllowance = 10

type check struct {
	*workshop
	set    *vectors.Set
	extras Extras
	report *Report
	// shown is the pass that a waveform would show, or nil.
	shown *pass
}

// pass is one run of the simulator.
type pass struct {
	x        unknowns
	plusargs []string
	// trace is nil if the simulator had to be killed.
	*trace
}

func (c *check) prepare(ctx context.Context) error {
	if err := c.set.WriteVectors(c.Dir); err != nil {
		return err
	}
	return c.build(ctx, c.set.Manifest, (*vectors.Manifest).Testbench, "-O0")
}

func (c *check) playAll(ctx context.Context, long int) error {
	flat, err := c.playFlat(ctx)
	if err != nil {
		return err
	}
	r := c.report
	r.Latency, r.Interval = flat.timing()
	gaps, err := c.play(ctx, randomBits, "+gaps")
	if err != nil {
		return err
	}
	if _, err := c.playWithin(ctx, longAllowance*c.Timeout, randomBits, fmt.Sprintf("+long=%d", long)); err != nil {
		return err
	}
	if c.extras.Timing {
		alone, err := c.play(ctx, zeros, fmt.Sprintf("+alone=%d", min(r.Interval.Max, 4*wholeCycles(r.Interval.Mean))))
		if err != nil {
			return err
		}
		var warnings []string
		r.Timing, warnings = measure(c.set, &flat.transfers, &alone.transfers)
		r.Warnings = append(r.Warnings, warnings...)
	}
	c.shown = gaps
	return nil
}

// playFlat plays the vectors flat out. A simulator without X does so twice, to see whether an X would matter.
func (c *check) playFlat(ctx context.Context) (*pass, error) {
	flat, err := c.play(ctx, zeros, "+flat")
	if c.Simulator != Verilator || flat.trace == nil || reported(err) {
		return flat, err
	}
	other, otherErr := c.play(ctx, ones, "+flat")
	if other.trace == nil || err == nil && reported(otherErr) {
		return other, otherErr
	}
	if err != nil {
		c.shown = flat
	}
	if f := flat.differ(other.trace, c.set); f != nil {
		return flat, f
	}
	return flat, err
}

// reported says whether err is a design's own report of an error.
func reported(err error) bool {
	f, ok := errors.AsType[*Failure](err)
	return ok && f.Kind == "assertion"
}

func (c *check) play(ctx context.Context, x unknowns, plusargs ...string) (*pass, error) {
	return c.playWithin(ctx, c.Timeout, x, plusargs...)
}

// playWithin runs the testbench once. The error is a *Failure if the design was wrong.
func (c *check) playWithin(ctx context.Context, limit time.Duration, x unknowns, plusargs ...string) (*pass, error) {
	const traceFile = "trace.txt"
	p := &pass{x: x, plusargs: plusargs}
	if err := c.Write(traceFile, nil); err != nil {
		return p, err
	}
	var said transcript
	program, args := c.simulation(x, append([]string{"+trace"}, plusargs...)...)
	runErr := c.RunInto(ctx, &said, limit, program, args...)
	said.passOnWarning(c.workshop)
	text, err := c.Read(traceFile)
	if err != nil {
		return p, err
	}
	t, output := parseTrace(string(text)), withoutOwnFinish(c.Restore(said.String()))
	c.shown = nil
	switch {
	case errors.Is(runErr, tool.ErrTimeout):
		return p, &Failure{Kind: "timeout", Output: output, Message: fmt.Sprintf(
			"the simulator was killed at the wall-clock limit of %v%s; the design hangs it, or needs a longer --timeout", limit, t.progress(c.set))}
	case runErr != nil && !tool.Exited(runErr):
		return p, runErr
	}
	p.trace, c.shown = t, p
	if f := said.assertion(c.workshop); f != nil {
		return p, f
	}
	f := t.judge(c.set)
	switch {
	case f == nil && runErr == nil:
		return p, nil
	case f == nil:
		f = &Failure{Kind: "finished", Message: fmt.Sprintf("every answer was right, but the simulator failed with %v", runErr)}
	}
	f.Output = output
	return p, f
}
