package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/errs"
)

// model is one of the three programs, and its runs so far.
type model struct {
	name, program string
	// args are followed by opsArg and the number of operations, as one word.
	args    []string
	opsArg  string
	longOps int
	// short, whole and long have one run per round. A model whose long run is shorter has no whole one.
	short, whole, long []run
}

// run is what a process printed, and what the system says that it cost.
type run struct {
	Throughput    float64 `json:"throughput_mops"`
	AccessesPerOp float64 `json:"accesses_per_op"`
	WrongAnswers  int     `json:"wrong_answers"`
	// Only kvdsim prints these.
	Config      *configs.Config `json:"config"`
	Outstanding int             `json:"outstanding"`

	cpu  time.Duration
	peak hw.Bytes
}

// measure adds a round.
func (m *model) measure(ctx context.Context) error {
	short, err := m.run(ctx, shortOps)
	if err != nil {
		return err
	}
	if m.longOps >= wholeOps {
		whole, err := m.run(ctx, wholeOps)
		if err != nil {
			return err
		}
		m.whole = append(m.whole, whole)
	}
	long, err := m.run(ctx, m.longOps)
	m.short, m.long = append(m.short, short), append(m.long, long)
	return err
}

func (m *model) run(ctx context.Context, ops int) (run, error) {
	return runJSON(ctx, m.name, m.program, append(slices.Clip(m.args), fmt.Sprint(m.opsArg, ops))...)
}

// runJSON runs a program that prints a result.
func runJSON(ctx context.Context, name, program string, args ...string) (run, error) {
	r, stdout, err := execute(ctx, name, program, args...)
	if err != nil {
		return run{}, err
	}
	if err := json.Unmarshal(stdout, &r); err != nil {
		return run{}, fmt.Errorf("the result of %s: %w", name, err)
	}
	return r, nil
}

// execute returns what a program cost, and what it printed.
func execute(ctx context.Context, name, program string, args ...string) (run, []byte, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "SYSTEMC_DISABLE_COPYRIGHT_MESSAGE=1")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if cmd.ProcessState.ExitCode() == 1 {
		return run{}, nil, errs.CheckFailed("the comparison is void: %s failed its own check\n%s", name, bytes.TrimSpace(stderr.Bytes()))
	}
	if err != nil {
		return run{}, nil, fmt.Errorf("%s: %w\n%s", name, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return run{cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), peak: peakMemory(cmd.ProcessState)}, stdout, nil
}
