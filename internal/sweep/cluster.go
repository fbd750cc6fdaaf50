package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kvdsim/kvdsim/internal/sweep/slurm"
)

// Cluster computes points on Slurm. The folder is the only channel between the
// nodes and this process, so it must be on a file system that they share.
type Cluster struct {
	// Options go to sbatch.
	Options []string
	// Tasks bounds the size of an array, as the cluster's own limit does.
	Tasks int
	// Retries is how many more arrays may be submitted for points that tasks lost.
	Retries int
	// Arguments returns those with which this program calls RunTask on the
	// directory. The task's number follows them.
	Arguments func(dir string) []string

	Progress Progress
	// Note is told what the user should know.
	Note func(text string)
}

// jobFile, in a submission's directory, names its job until that has ended.
const jobFile = "job.json"

// Compute runs those jobs that the folder lacks. If some are lacking still after
// the last retry, it returns a LostError. If ctx ends, it cancels its Slurm job.
func (c Cluster) Compute(ctx context.Context, f *Folder, p *Plan, jobs []Job) error {
	limit, err := slurm.MaxTasks(ctx)
	if err != nil {
		return err
	}
	w := watcher{Cluster: c, folder: f, plan: p, jobs: jobs}
	if err := w.adopt(ctx); err != nil {
		return err
	}
	var array slurm.Array
	for round := 0; ; round++ {
		missing, err := f.Missing(ctx, p, jobs)
		switch {
		case err != nil || len(missing) == 0:
			return err
		case round > c.Retries:
			return lost(len(missing), round, array)
		case round > 0:
			c.Note(fmt.Sprintf("tasks ended without %s; retry %d of %d", Count(len(missing), "point"), round, c.Retries))
		}
		if array, err = f.prepare(p, missing, min(len(missing), limit, c.Tasks), c); err != nil {
			return err
		}
		if err := w.submit(ctx, array, len(missing)); err != nil {
			return err
		}
	}
}

// LostError says that the cluster did not compute every point.
type LostError struct{ error }

func lost(points, submissions int, last slurm.Array) error {
	clue := "no task left a log, so the nodes may not see that folder"
	for task := range last.Tasks {
		if log, err := os.ReadFile(last.Log(task)); err == nil {
			clue = "the logs are empty"
			if text := strings.TrimSpace(string(log)); text != "" {
				clue = fmt.Sprintf("one ends with %.300q", text[strings.LastIndex(text, "\n")+1:])
				break
			}
		}
	}
	return LostError{fmt.Errorf("%s still missing after %s to Slurm; see the logs in %s: %s",
		Count(points, "point"), Count(submissions, "submission"), last.Dir, clue)}
}

// watcher follows the Slurm jobs that work on a sweep.
type watcher struct {
	Cluster
	folder *Folder
	plan   *Plan
	jobs   []Job
}

func (w watcher) submit(ctx context.Context, array slurm.Array, points int) error {
	job, err := slurm.Job{}, ctx.Err()
	if err == nil {
		job, err = array.Submit(ctx)
	}
	if err != nil {
		return errors.Join(err, os.RemoveAll(array.Dir))
	}
	w.Note(fmt.Sprintf("submitted Slurm job %s: %s in %s", job.ID, Count(points, "point"), Count(array.Tasks, "task")))
	if err := writeJSON(filepath.Join(array.Dir, jobFile), job); err != nil {
		return errors.Join(err, job.Cancel(ctx))
	}
	return w.follow(ctx, job, array.Dir)
}

// adopt waits for the jobs of a command that was killed, rather than compute their points twice.
func (w watcher) adopt(ctx context.Context) error {
	var dirs []string
	list(w.folder.path(slurmDir), func(name string) { dirs = append(dirs, w.folder.path(slurmDir, name)) })
	for _, dir := range dirs {
		var job slurm.Job
		if text, err := os.ReadFile(filepath.Join(dir, jobFile)); err != nil || json.Unmarshal(text, &job) != nil {
			continue
		}
		if state, err := job.State(ctx); err == nil && !state.Ended() {
			w.Note(fmt.Sprintf("waiting for Slurm job %s, which an earlier command submitted", job.ID))
		}
		if err := w.follow(ctx, job, dir); err != nil {
			return err
		}
	}
	return nil
}

// follow returns when the job has ended, or has been cancelled.
func (w watcher) follow(ctx context.Context, job slurm.Job, dir string) error {
	err := w.wait(ctx, job)
	if ctx.Err() != nil {
		if failure := job.Cancel(ctx); failure != nil {
			w.Note(fmt.Sprintf("Slurm job %s may still run: %v", job.ID, failure))
			return ctx.Err()
		}
		w.Note("cancelled Slurm job " + job.ID)
	} else if err != nil {
		return fmt.Errorf("lost sight of Slurm job %s, which goes on; the same command picks it up: %w", job.ID, err)
	}
	tidy(dir)
	return ctx.Err()
}

// Polling slows down with time, to spare a controller that many people share.
const (
	firstPause   = 500 * time.Millisecond
	longestPause = 30 * time.Second
	// patience is how long the controller may be out of reach.
	patience = 10 * time.Minute
)

func (w watcher) wait(ctx context.Context, job slurm.Job) error {
	start, answered, told := time.Now(), time.Now(), ""
	for {
		state, err := job.State(ctx)
		switch {
		case err != nil && time.Since(answered) > patience:
			return err
		case err == nil && state.Ended():
			return nil
		case err == nil:
			answered = time.Now()
			if state.Running == 0 && state.Reason != told && state.Reason != "None" {
				told = state.Reason
				w.Note(fmt.Sprintf("Slurm job %s waits: %s", job.ID, told))
			}
		}
		w.Progress.show("computing on Slurm", w.folder.count(w.plan, w.jobs), len(w.jobs))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(firstPause+time.Since(start)/20, longestPause)):
		}
	}
}

// count returns how many of the jobs have a file. It lists the folder, which is cheaper than to ask for each.
func (f *Folder) count(p *Plan, jobs []Job) int {
	wanted, count := make(map[string]bool, len(jobs)), 0
	for _, job := range jobs {
		wanted[p.name(job.index)+".json"] = true
	}
	list(f.path(pointsDir), func(name string) {
		if wanted[name] {
			count++
		}
	})
	return count
}
