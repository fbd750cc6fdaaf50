package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/kballard/go-shellquote"

	"github.com/kvdsim/kvdsim/internal/outfile"
)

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

// Job returns what is known of the array's job before it is submitted, which is enough to Find it.
func (a Array) Job() Job {
	return Job{Cluster: clustersOf(a.Options), Script: filepath.Join(a.Dir, "job.sh")}
}

// ErrUnsure is part of an error of Submit after which the job may be queued all the same.
var ErrUnsure = errors.New("the job may be queued all the same")

var (
	jobLine = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?$`)
	// noAnswer matches the failures of sbatch that are not the controller's refusal.
	noAnswer = regexp.MustCompile(`(?i)timed out|signal: |Zero Bytes were|Communication|Connection re|Unable to contact|Unexpected message`)
)

// Submit submits the array. It can't be interrupted, since the job could then not be
// cancelled. The job has no ID if sbatch told none and it is not in the queue.
func (a Array) Submit(ctx context.Context) (Job, error) {
	ctx, job := context.WithoutCancel(ctx), a.Job()
	if err := outfile.WriteBytes(job.Script, true, []byte(a.script())); err != nil {
		return job, err
	}
	// Slurm's own messages, as on a time limit, go to the log too, if its patterns can spell the path.
	log := strings.ReplaceAll(a.Dir, "%", "%%") + "/task-%a.log"
	if strings.Contains(a.Dir, `\`) {
		log = os.DevNull
	}
	args := slices.Concat([]string{"--job-name=kvdsim", "--output=" + log, "--open-mode=append"}, a.Options,
		[]string{"--parsable", fmt.Sprintf("--array=0-%d", a.Tasks-1), job.Script})
	out, failure := run(ctx, "sbatch", args...)
	if match := jobLine.FindStringSubmatch(out); match != nil {
		job.ID, job.Cluster = match[1], match[2]
		return job, nil
	}
	// A busy controller may have queued a job for which sbatch reports an error.
	job, err := job.Find(ctx)
	switch {
	case job.ID != "":
		return job, nil
	case failure == nil && err != nil:
		return job, fmt.Errorf("sbatch told no job's number, and %w: %w", ErrUnsure, err)
	case failure != nil && noAnswer.MatchString(failure.Error()):
		return job, fmt.Errorf("%w; %w", failure, ErrUnsure)
	}
	return job, failure
}
