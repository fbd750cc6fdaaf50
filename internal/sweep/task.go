package sweep

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/sweep/slurm"
)

// task is the work of one task of a Slurm array. It travels as a file, so no key or value passes through a shell.
type task struct {
	Base   *experiment.Config `json:"base"`
	Points []taskPoint        `json:"points"`
}

type taskPoint struct {
	Name     string    `json:"name"`
	Settings []setting `json:"settings"`
}

// workDir, in a submission's directory, holds what is of no use once its job has ended.
const workDir = "work"

func taskPath(dir string, number int) string {
	return filepath.Join(dir, workDir, fmt.Sprintf("task-%d.json", number))
}

// prepare makes a submission's directory, with the jobs divided among the tasks.
func (f *Folder) prepare(p *Plan, jobs []Job, tasks int, c Cluster) (array slurm.Array, err error) {
	array = slurm.Array{Tasks: tasks, Options: c.Options}
	parent, errAbs := filepath.Abs(f.path(slurmDir))
	array.WorkDir, err = os.Getwd()
	if err := errors.Join(errAbs, err); err != nil {
		return array, err
	}
	array.Dir = filepath.Join(parent, time.Now().UTC().Format("20060102-150405-")+rand.Text()[:6])
	if err := os.MkdirAll(filepath.Join(array.Dir, workDir), 0o777); err != nil {
		return array, err
	}
	defer func() {
		if err != nil {
			_ = os.RemoveAll(array.Dir) // err says more
		}
	}()
	for number := range tasks {
		t := task{Base: p.base}
		for _, job := range (Shard{number + 1, tasks}).of(jobs) {
			config, err := p.config(job.index)
			if err != nil {
				return array, err
			}
			t.Points = append(t.Points, taskPoint{p.name(job.index), differences(p.base, config)})
		}
		if err := writeJSON(taskPath(array.Dir, number), t); err != nil {
			return array, err
		}
	}
	program, err := copyProgram(filepath.Join(array.Dir, workDir))
	array.Command = append([]string{program}, c.Arguments(array.Dir)...)
	return array, err
}

// copyProgram puts this program where the nodes see it, and where no rebuild changes it under them.
func copyProgram(dir string) (string, error) {
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	from, err := os.Open(program)
	if err != nil {
		return "", err
	}
	defer from.Close() //nolint:errcheck // it was only read
	to, err := os.OpenFile(filepath.Join(dir, filepath.Base(program)), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o777)
	if err != nil {
		return "", err
	}
	_, err = io.Copy(to, from)
	return to.Name(), errors.Join(err, to.Close())
}

// tidy leaves the script and the logs of a job that has ended.
func tidy(dir string) {
	_ = os.RemoveAll(filepath.Join(dir, workDir)) // what stays only takes room
	_ = os.Remove(filepath.Join(dir, jobFile))
}

func readTask(dir string, number int) (t task, err error) {
	text, err := os.ReadFile(taskPath(dir, number))
	if err != nil {
		return t, err
	}
	if err := json.Unmarshal(text, &t); err != nil {
		return t, fmt.Errorf("%s: %w", taskPath(dir, number), err)
	}
	return t, nil
}

// RunTask computes the points of one task of the submission in dir, on the cores and memory that Slurm gave it.
func RunTask(ctx context.Context, dir string, number int) error {
	t, err := readTask(dir, number)
	if err != nil {
		return err
	}
	f, n := &Folder{filepath.Dir(filepath.Dir(dir))}, newNamer()
	config := func(i int) (*experiment.Config, error) { return apply(t.Base, t.Points[i].Settings, "") }
	var jobs []Job
	for i, point := range t.Points {
		c, err := config(i)
		if err != nil {
			return err
		}
		id, err := n.id(ctx, c)
		if err != nil {
			return err
		}
		if n.name(id) != point.Name {
			return fmt.Errorf("point %s has another name on this node: its trace differs from the one that was submitted", point.Name)
		}
		if err := ReadAhead(ctx, c, nil); err != nil {
			return err
		}
		job, err := NewJob(i, c)
		if err != nil {
			return err
		}
		if status, _ := f.status(point.Name); status == Missing { // a task that Slurm requeued has done some
			jobs = append(jobs, job)
		}
	}
	return f.compute(ctx, n, jobs, allotted(), config, func(i int) string { return t.Points[i].Name })
}

// allotted returns the workers that fit what Slurm gave this task. Slurm kills
// a task that takes more, so a fifth is left for the error of the estimates.
func allotted() Workers {
	cores, mebibytes := slurm.Allotment()
	return Workers{Count: cores, Memory: hw.Bytes(mebibytes) * hw.MiB / 5 * 4}
}
