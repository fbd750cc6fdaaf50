package slurm

import (
	"context"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Job is a submitted array.
type Job struct {
	// ID is empty until it is known.
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	// Script tells the job from a later one that got its number.
	Script string `json:"script"`
}

// queued is one line of squeue.
type queued struct{ cluster, first, second string }

// list returns two fields of each task that runs the job's script, among those that args select.
func (j Job) list(ctx context.Context, fields string, args ...string) ([]queued, error) {
	out, err := run(ctx, "squeue", on(j.Cluster, slices.Concat([]string{"--noheader", "--array"}, args, []string{"--format=" + fields + "|%o"})...)...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") { // which is how a job ends up, some minutes after its end
		return nil, err
	}
	var tasks []queued
	cluster := j.Cluster
	script, _, _ := strings.Cut(j.Script, "\n")
	for line := range strings.Lines(out) {
		if name, ok := strings.CutPrefix(line, "CLUSTER: "); ok {
			cluster = strings.TrimSpace(name)
		} else if parts := strings.SplitN(line, "|", 3); len(parts) == 3 && strings.HasPrefix(parts[2], script) {
			tasks = append(tasks, queued{cluster, parts[0], parts[1]})
		}
	}
	return tasks, nil
}

// Find looks among the user's jobs for the one that runs the script. If there is none, it returns j.
func (j Job) Find(ctx context.Context) (Job, error) {
	tasks, err := j.list(ctx, "%F|%T", "--all", "--states=all", "--user="+strconv.Itoa(os.Getuid()))
	if len(tasks) > 0 && strings.Trim(tasks[0].first, "0123456789") == "" {
		j.ID, j.Cluster = tasks[0].first, tasks[0].cluster
	}
	return j, err
}

// State counts a job's tasks that have not ended.
type State struct {
	// Held tasks go on only when someone releases them.
	Running, Waiting, Held int
	// Reason is why a waiting task waits, and Hold why a held one is held.
	Reason, Hold string
}

// Ended reports whether no task is left.
func (s State) Ended() bool { return s.Running+s.Waiting+s.Held == 0 }

// The states of a task, by squeue's names. In any other it runs, or soon will.
var (
	heldStates  = []string{"REQUEUE_HOLD", "SPECIAL_EXIT", "RESV_DEL_HOLD", "SUSPENDED", "STOPPED"}
	endedStates = []string{completed, "CANCELLED", "FAILED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE", "OUT_OF_MEMORY"}
)

const completed = "COMPLETED"

// State asks the cluster about the job.
func (j Job) State(ctx context.Context) (s State, err error) {
	if j.ID == "" {
		return s, nil
	}
	tasks, err := j.list(ctx, "%T|%r", "--jobs="+j.ID)
	for _, task := range tasks {
		switch state, reason := task.first, task.second; {
		case slices.Contains(endedStates, state):
		case slices.Contains(heldStates, state):
			s.Held, s.Hold = s.Held+1, state
		case state != "PENDING":
			s.Running++
		case strings.Contains(strings.ToLower(reason), "held"), reason == "JobHoldMaxRequeue":
			s.Held, s.Hold = s.Held+1, reason
		default:
			s.Waiting, s.Reason = s.Waiting+1, reason
		}
	}
	return s, err
}

// Outcomes returns, for each ended task that the cluster still remembers, whether it ran to its end.
func (j Job) Outcomes(ctx context.Context) map[int]bool {
	if j.ID == "" {
		return nil
	}
	outcomes := map[int]bool{}
	tasks, _ := j.list(ctx, "%K|%T", "--jobs="+j.ID, "--states=all") // then it remembers none
	for _, task := range tasks {
		if number, err := strconv.Atoi(task.first); err == nil {
			outcomes[number] = task.second == completed
		}
	}
	return outcomes
}

// Cancel ends all of the job's tasks. It works after ctx has ended.
func (j Job) Cancel(ctx context.Context) error {
	_, err := run(context.WithoutCancel(ctx), "scancel", on(j.Cluster, j.ID)...)
	return err
}
