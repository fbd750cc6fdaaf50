// Package slurm submits a job array to a Slurm cluster, watches it and cancels
// it, through the cluster's own commands. It knows nothing of sweeps.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kballard/go-shellquote"

	"github.com/kvdsim/kvdsim/internal/outfile"
)

// commandTimeout is longer than Slurm's own commands keep trying a busy controller.
const commandTimeout = 3 * time.Minute

func run(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr, cmd.WaitDelay = &complaint, time.Second
	// A user's defaults for these commands could hide the job from them.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") })
	shield(cmd)
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %s", name, cmp.Or(strings.TrimSpace(strings.TrimPrefix(complaint.String(), name+":")), err.Error()))
	}
	return strings.TrimSpace(string(out)), nil
}

var (
	arraySize  = regexp.MustCompile(`MaxArraySize\s*=\s*(\d+)`)
	arrayTasks = regexp.MustCompile(`max_array_tasks=(\d+)`)
)

// MaxTasks returns how many tasks the cluster allows in one array.
func MaxTasks(ctx context.Context) (int, error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return 0, errors.New("sbatch is not on PATH; --on slurm must run where Slurm jobs can be submitted")
	}
	config, err := run(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	return maxTasks(config)
}

func maxTasks(config string) (int, error) {
	most := 1001 // Slurm's default
	if match := arraySize.FindStringSubmatch(config); match != nil {
		most, _ = strconv.Atoi(match[1]) // digits
	}
	if match := arrayTasks.FindStringSubmatch(config); match != nil {
		tasks, _ := strconv.Atoi(match[1]) // digits
		most = min(most, tasks)
	}
	if most == 0 {
		return 0, errors.New("this cluster allows no job arrays; submit a job for each --shard I/N")
	}
	return most, nil
}

// Options splits each text as a shell would, without running one, into options for sbatch.
func Options(texts []string) ([]string, error) {
	var options []string
	for _, text := range texts {
		words, err := shellquote.Split(text)
		if err != nil {
			return nil, fmt.Errorf("--sbatch %.64s: %w", text, err)
		}
		options = append(options, words...)
	}
	for i, option := range options {
		name, _, _ := strings.Cut(option, "=")
		switch {
		case slices.Contains([]string{"--array", "--wrap", "--wait", "-W", "--test-only", "--"}, name) || strings.HasPrefix(option, "-a"):
			return nil, fmt.Errorf("--sbatch %s: kvdsim submits and watches the array itself; --slurm-tasks sets its size", option)
		case !strings.HasPrefix(option, "-") && (i == 0 || !awaitsValue(options[i-1])):
			return nil, fmt.Errorf("--sbatch %.64s: is not an option, such as --partition=short", option)
		}
	}
	return options, nil
}

func awaitsValue(option string) bool {
	return strings.HasPrefix(option, "-") && !strings.Contains(option, "=")
}

// Array is a job array to submit. Its tasks count from 0.
type Array struct {
	// Dir is the absolute path of a directory that the nodes see, for the script and the logs.
	Dir   string
	Tasks int
	// Command is what each task runs, in WorkDir, with its number as one more argument.
	Command []string
	WorkDir string
	// Options go to sbatch.
	Options []string
}

// Log returns the file that holds what a task printed.
func (a Array) Log(task int) string { return filepath.Join(a.Dir, fmt.Sprintf("task-%d.log", task)) }

func (a Array) script() string {
	return fmt.Sprintf(`#!/bin/sh
exec >>%s/task-"$SLURM_ARRAY_TASK_ID".log 2>&1
cd %s && exec %s "$SLURM_ARRAY_TASK_ID"
`, shellquote.Join(a.Dir), shellquote.Join(a.WorkDir), shellquote.Join(a.Command...))
}

// Submit submits the array. It can't be interrupted, since the job could then not be cancelled.
func (a Array) Submit(ctx context.Context) (Job, error) {
	script := filepath.Join(a.Dir, "job.sh")
	if err := outfile.WriteBytes(script, true, []byte(a.script())); err != nil {
		return Job{}, err
	}
	// Slurm's own messages, as on a time limit, go to the log too, if its patterns can spell the path.
	log := strings.ReplaceAll(a.Dir, "%", "%%") + "/task-%a.log"
	if strings.Contains(a.Dir, `\`) {
		log = os.DevNull
	}
	args := slices.Concat([]string{"--job-name=kvdsim", "--output=" + log, "--open-mode=append"}, a.Options,
		[]string{"--parsable", fmt.Sprintf("--array=0-%d", a.Tasks-1), script})
	out, err := run(context.WithoutCancel(ctx), "sbatch", args...)
	if err != nil {
		return Job{}, err
	}
	match := jobLine.FindStringSubmatch(out)
	if match == nil {
		return Job{}, fmt.Errorf("sbatch printed %.200q, and no job's number", out)
	}
	return Job{ID: match[1], Cluster: match[2], Script: script}, nil
}

// Job is a submitted array.
type Job struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	// Script tells the job from a later one that got its number.
	Script string `json:"script"`
}

var jobLine = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?$`)

func (j Job) args(args ...string) []string {
	if j.Cluster != "" {
		return append([]string{"--clusters=" + j.Cluster}, args...)
	}
	return args
}

// State counts a job's tasks that have not ended.
type State struct {
	Running, Waiting int
	// Reason is why a waiting task waits.
	Reason string
}

// Ended reports whether no task is left.
func (s State) Ended() bool { return s.Running+s.Waiting == 0 }

// State asks the cluster about the job.
func (j Job) State(ctx context.Context) (State, error) {
	out, err := run(ctx, "squeue", j.args("--noheader", "--array", "--jobs="+j.ID, "--format=%T|%r|%o")...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") { // which is how a job ends up, some minutes after its end
		return State{}, err
	}
	var s State
	firstLine, _, _ := strings.Cut(j.Script, "\n")
	for line := range strings.Lines(out) {
		switch parts := strings.SplitN(line, "|", 3); {
		case len(parts) < 3 || !strings.HasPrefix(parts[2], firstLine):
		case parts[0] == "PENDING":
			s.Waiting, s.Reason = s.Waiting+1, parts[1]
		default:
			s.Running++
		}
	}
	return s, nil
}

// Cancel ends all of the job's tasks. It works after ctx has ended.
func (j Job) Cancel(ctx context.Context) error {
	_, err := run(context.WithoutCancel(ctx), "scancel", j.args(j.ID)...)
	return err
}
