package rtl

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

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

// Check runs a design against a set of vectors. What the design does wrong is
// in the report; an error means that there was no check.
func Check(ctx context.Context, set *vectors.Set, d Design) (*Report, error) {
	w, err := newWorkshop(ctx, d)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	r := &Report{
		Schema: Schema, Block: set.Block, Simulator: w.Simulator, Seed: set.Seed, Transactions: set.Transactions,
		Model: set.Model, Coverage: set.Coverage, Warnings: append([]string{}, set.Warnings...),
	}
	err = w.check(ctx, set, r)
	if w.warnings != "" {
		r.Warnings = append(r.Warnings, "the compiler said:"+tool.Quoted(w.warnings))
	}
	if r.Pass = err == nil; r.Pass || errors.As(err, &r.Failure) {
		return r, nil
	}
	return nil, err
}

func (w *workshop) check(ctx context.Context, set *vectors.Set, r *Report) error {
	if err := set.Write(w.Dir, w.Module, false); err != nil {
		return err
	}
	if err := w.build(ctx, "-O0"); err != nil {
		return err
	}
	flat, err := w.pass(ctx, set, zeros, "+flat")
	if flat != nil && w.Simulator == Verilator {
		other, err := w.pass(ctx, set, ones, "+flat")
		if other == nil {
			return err
		}
		if f := flat.differ(other, set); f != nil {
			return f
		}
	}
	if err != nil {
		return err
	}
	r.Latency, r.Interval = flat.timing()
	_, err = w.pass(ctx, set, randomBits)
	if f, ok := errors.AsType[*Failure](err); ok {
		f.Message += " (only with gaps and back-pressure)"
	}
	return err
}

// pass plays the vectors once. It returns the trace if the simulator ended by
// itself, and a *Failure if the design was wrong.
func (w *workshop) pass(ctx context.Context, set *vectors.Set, x unknowns, plusargs ...string) (*trace, error) {
	name := filepath.Join(w.Dir, "trace.txt")
	if err := os.RemoveAll(name); err != nil {
		return nil, err
	}
	program, args := w.simulation(x, append(plusargs, "+trace")...)
	said, runErr := w.Run(ctx, w.Timeout, program, args...)
	text, err := os.ReadFile(name)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	t := parseTrace(string(text))
	switch {
	case errors.Is(runErr, tool.ErrTimeout):
		return nil, &Failure{Kind: "timeout", Output: said, Message: fmt.Sprintf(
			"the simulator was killed at the wall-clock limit of %v, after %d of %d answers; the design hangs it, or needs a longer --timeout",
			w.Timeout, len(t.answers), set.Transactions)}
	case runErr != nil && !tool.Exited(runErr):
		return nil, runErr
	}
	f := t.judge(set)
	switch {
	case f == nil && runErr == nil:
		return t, nil
	case f == nil:
		f = &Failure{Kind: "finished", Message: fmt.Sprintf("every answer was right, but the simulator failed with %v", runErr)}
	}
	f.Output = withoutOwnFinish(said)
	return t, f
}
