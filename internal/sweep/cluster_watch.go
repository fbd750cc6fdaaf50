package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/kvdsim/kvdsim/internal/sweep/slurm"
)

// ErrHangUp is the cause of a context's end when the terminal went away. No one asked for the work to stop.
var ErrHangUp = errors.New("hung up")

// jobFile, in a submission's directory, names its job from before it is submitted until it has ended.
const jobFile = "job.json"

// watcher follows the Slurm jobs that work on a sweep.
type watcher struct {
	Cluster
	folder *Folder
	plan   *Plan
	jobs   []Job
}

// submit queues an array. It removes the array's directory only if no job can need it.
func (w *watcher) submit(ctx context.Context, array slurm.Array) (slurm.Job, error) {
	job, record := array.Job(), filepath.Join(array.Dir, jobFile)
	err := cmp.Or(ctx.Err(), writeJSON(record, job))
	if err == nil {
		job, err = array.Submit(ctx)
	}
	if err == nil {
		_ = writeJSON(record, job) // without its number, a later command finds the job by its script
	} else if !errors.Is(err, slurm.ErrUnsure) {
		err = errors.Join(err, os.RemoveAll(array.Dir))
	}
	return job, err
}

// adopt waits for the jobs of a command that was killed, rather than compute their points twice.
func (w *watcher) adopt(ctx context.Context) error {
	var dirs []string
	list(w.folder.path(slurmDir), func(name string) { dirs = append(dirs, w.folder.path(slurmDir, name)) })
	for _, dir := range dirs {
		var job slurm.Job
		text, err := os.ReadFile(filepath.Join(dir, jobFile))
		if err != nil || json.Unmarshal(text, &job) != nil {
			continue
		}
		if job.ID == "" {
			if job, err = job.Find(ctx); err != nil {
				return fmt.Errorf("can't tell whether the job of %s is queued: %w", dir, err)
			}
		}
		if state, err := job.State(ctx); err == nil && state.Ended() && len(job.Outcomes(ctx)) == 0 {
			tidy(dir) // it ended long ago
			continue
		}
		w.Note(fmt.Sprintf("waiting for Slurm job %s, which an earlier command submitted", job.ID))
		if err := w.follow(ctx, job, dir); err != nil {
			return err
		}
	}
	return nil
}

// follow returns when the job has ended, or has been cancelled or left to itself.
func (w *watcher) follow(ctx context.Context, job slurm.Job, dir string) error {
	err := w.wait(ctx, job)
	switch {
	case err == nil:
		w.awaitFiles(ctx, job, dir)
	case ctx.Err() == nil:
		return fmt.Errorf("lost sight of Slurm job %s, which goes on; the same command picks it up: %w", job.ID, err)
	case errors.Is(context.Cause(ctx), ErrHangUp):
		w.Note(fmt.Sprintf("Slurm job %s goes on; the same command picks it up", job.ID))
		return ctx.Err()
	default:
		if failure := job.Cancel(ctx); failure != nil {
			w.Note(fmt.Sprintf("Slurm job %s may still run: %v", job.ID, failure))
			return ctx.Err()
		}
		w.Note("cancelled Slurm job " + job.ID)
	}
	if job.ID != "" || w.folder.count(w.plan, w.jobs) == len(w.jobs) { // a job that was never seen may yet need its files
		tidy(dir)
	}
	return ctx.Err()
}

// Polling slows down with time, to spare a controller that many people share.
const (
	firstPause   = 500 * time.Millisecond
	longestPause = 30 * time.Second
	// patience is how long the controller may be out of reach.
	patience = 10 * time.Minute
)

// pause waits before the next look at what began at start, and reports whether ctx lasts.
func pause(ctx context.Context, start time.Time) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(min(firstPause+time.Since(start)/20, longestPause)):
		return true
	}
}

func (w *watcher) wait(ctx context.Context, job slurm.Job) error {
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
			if news := holdUp(job, state); news != "" && news != told {
				told = news
				w.Note(news)
			}
		}
		w.Progress.show("computing on Slurm", w.folder.count(w.plan, w.jobs), len(w.jobs))
		if !pause(ctx, start) {
			return ctx.Err()
		}
	}
}

// holdUp says what keeps a job from going on, if anything does.
func holdUp(job slurm.Job, s slurm.State) string {
	switch {
	case s.Held > 0:
		return fmt.Sprintf(`Slurm job %s waits: %s, for %s; "scontrol release %[1]s" (or resume, if suspended) lets it go on, and after scancel its points are submitted again`,
			job.ID, s.Hold, Count(s.Held, "task"))
	case s.Running == 0 && s.Reason != "None":
		return fmt.Sprintf("Slurm job %s waits: %s", job.ID, s.Reason)
	}
	return ""
}

// How long a file that a node wrote may take to show here, by how its task ended.
const (
	// lagIfCompleted is longer than the minute for which NFS trusts what it knows of a directory.
	lagIfCompleted = 90 * time.Second
	lagIfForgotten = 20 * time.Second
	// lagIfCutShort is short, since the task most likely never wrote the file.
	lagIfCutShort = 2 * time.Second
)

// awaitFiles gives a shared file system time to show the points of a job that has ended.
func (w *watcher) awaitFiles(ctx context.Context, job slurm.Job, dir string) {
	start, told := time.Now(), false
	due := lags(dir, job.Outcomes(ctx))
	for {
		list(w.folder.path(pointsDir), func(name string) { delete(due, name) })
		longest := time.Duration(0)
		for _, lag := range due {
			longest = max(longest, lag)
		}
		if time.Since(start) >= longest {
			return
		}
		if !told && time.Since(start) > lagIfCutShort {
			told = true
			w.Note(fmt.Sprintf("Slurm job %s has ended; waiting up to %v for the file system to show %s", job.ID, longest, Count(len(due), "point")))
		}
		if !pause(ctx, start) {
			return
		}
	}
}

// lags returns how long to wait for each point's file of the submission in dir.
func lags(dir string, outcomes map[int]bool) map[string]time.Duration {
	due := map[string]time.Duration{}
	for number := 0; ; number++ {
		t, err := readTask(dir, number)
		if err != nil {
			return due
		}
		lag := lagIfForgotten
		if completed, known := outcomes[number]; completed {
			lag = lagIfCompleted
		} else if known || len(outcomes) > 0 { // Slurm keeps one record for all the tasks that never started
			lag = lagIfCutShort
		}
		for _, point := range t.Points {
			due[point.Name+".json"] = lag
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
