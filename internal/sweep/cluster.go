package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/kvdsim/kvdsim/internal/sweep/slurm"
)

// Cluster computes points on Slurm. The folder is the only channel between the
// nodes and this process, so it must be on a file system that they share.
type Cluster struct {
	// Options go to sbatch.
	Options []string
	// Tasks bounds the size of an array, as the cluster's own limit does.
	Tasks int
	// Retries is how many arrays may end without a single new point, and be submitted again.
	Retries int
	// Arguments returns those with which this program calls RunTask on the
	// directory. The task's number follows them.
	Arguments func(dir string) []string

	Progress Progress
	// Note is told what the user should know.
	Note func(text string)
}

// Compute runs those jobs that the folder lacks. If some are lacking still after the
// last retry, it returns a LostError. If ctx ends, it cancels its Slurm job, unless the cause is ErrHangUp.
func (c Cluster) Compute(ctx context.Context, f *Folder, p *Plan, jobs []Job) error {
	limit, err := slurm.MaxTasks(ctx, c.Options)
	if err != nil {
		return err
	}
	c.Tasks = min(c.Tasks, limit)
	w := &watcher{Cluster: c, folder: f, plan: p, jobs: jobs}
	if err := w.adopt(ctx); err != nil {
		return err
	}
	missing, err := f.Missing(ctx, p, jobs)
	for rounds, fruitless := 1, 0; err == nil && len(missing) > 0; rounds++ {
		var array slurm.Array
		if array, err = w.submitAsFits(ctx, missing); err != nil {
			return err
		}
		before := len(missing)
		switch missing, err = f.Missing(ctx, p, missing); {
		case err != nil || len(missing) == 0:
		case len(missing) < before:
			c.Note(fmt.Sprintf("tasks ended without %s; submitting those again", Count(len(missing), "point")))
		case fruitless == c.Retries:
			return lost(len(missing), rounds, array)
		default:
			fruitless++
			c.Note(fmt.Sprintf("tasks ended without %s; retry %d of %d", Count(len(missing), "point"), fruitless, c.Retries))
		}
	}
	return err
}

// submitAsFits runs one array, and halves it while the cluster refuses it for its number of tasks.
func (w *watcher) submitAsFits(ctx context.Context, jobs []Job) (slurm.Array, error) {
	for {
		array, err := w.folder.prepare(w.plan, jobs, min(len(jobs), w.Tasks), w.Cluster)
		if err != nil {
			return array, err
		}
		job, err := w.submit(ctx, array)
		switch {
		case err == nil:
			w.Note(fmt.Sprintf("submitted Slurm job %s: %s in %s", cmp.Or(job.ID, "(sbatch told no number)"), Count(len(jobs), "point"), Count(array.Tasks, "task")))
			return array, w.follow(ctx, job, array.Dir)
		case errors.Is(err, slurm.ErrUnsure):
			return array, fmt.Errorf("%w, so %s is kept; the same command looks for the job", err, array.Dir)
		case !slurm.TooManyTasks(err):
			return array, err
		case array.Tasks == 1:
			return array, fmt.Errorf("%w; not even one task is allowed, so wait until some of your jobs have ended, or change the --sbatch options", err)
		}
		w.Tasks = array.Tasks / 2
		w.Note(fmt.Sprintf("Slurm refused an array of %d tasks, each of which counts as a job; trying %d (--slurm-tasks)", array.Tasks, w.Tasks))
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
