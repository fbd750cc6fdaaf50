//go:build unix

package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// standIns are Slurm's commands for what a cluster of one node can't show. sbatch runs
// the tasks itself, before it returns. Each test adds lines at the top of some.
var standIns = map[string]string{
	"scontrol": `echo "MaxArraySize = 1001"`,
	"squeue":   `true`,
	"scancel":  `touch "$STATE/cancelled"`,
	"sbatch":   `run $(seq 0 $last); echo 7`,
}

const standInPreamble = `#!/bin/sh
for arg; do case $arg in --array=0-*) last=${arg#*0-};; */job.sh) echo "$arg" >"$STATE/script";; esac; done
script=$(cat "$STATE/script" 2>/dev/null)
run() { for task; do SLURM_ARRAY_TASK_ID=$task sh "$script"; done; }
once() { mkdir "$STATE/$1" 2>/dev/null; }
`

// onStandIns starts a sweep of 12 small points, whose folder is $STATE/out.
func onStandIns(t *testing.T, added map[string]string, args ...string) (s *sweepProcess, dir string) {
	state := t.TempDir()
	for name, body := range standIns {
		if err := os.WriteFile(filepath.Join(state, name), []byte(standInPreamble+added[name]+"\n"+body+"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("STATE", state)
	t.Setenv("PATH", state+string(filepath.ListSeparator)+os.Getenv("PATH"))
	dir = filepath.Join(state, "out")
	return startSweep(t, dir, append([]string{"--on", "slurm", "--set", "sim.ops=500", "--slurm-tasks", "4"}, args...)...), dir
}

func TestSweepOnStandInsForSlurm(t *testing.T) {
	const policy = "Job violates accounting/QOS policy (job submit limit)"
	for name, c := range map[string]struct {
		added     map[string]string
		args, env string
		// says must be printed, and never must not.
		says, never string
	}{
		"a limit on submitted jobs makes the array smaller": {
			added: map[string]string{"sbatch": `[ $last -lt 3 ] || { echo "error: AssocMaxSubmitJobLimit\n` + policy + `" >&2; exit 1; }`},
			says:  "12 points in 2 tasks",
		},
		"another cluster's limit sizes the array": {
			added: map[string]string{"scontrol": `[ $1 = --clusters=other ] && echo "MaxArraySize = 3"`},
			args:  "--sbatch=--clusters=other", says: "12 points in 3 tasks",
		},
		"a job that sbatch timed out on is found": {
			added: map[string]string{
				"sbatch": `run 0 1 2 3; echo "error: Socket timed out on send/recv operation" >&2; exit 1`,
				"squeue": `case "$*" in *%F*) echo "8|PENDING|$script";; esac`,
			},
			says: "submitted Slurm job 8",
		},
		"a held task is named while others run": {
			added: map[string]string{"squeue": `once held && echo "RUNNING|None|$script" && echo "RESV_DEL_HOLD|None|$script"`},
			says:  `RESV_DEL_HOLD, for 1 task; "scontrol release 7"`,
		},
		"a file that shows late is waited for": {
			added: map[string]string{
				"sbatch": `(sleep 3; run 3) >/dev/null 2>&1 & last=2`,
				"squeue": `case "$*" in *%K*) echo "3|COMPLETED|$script";; esac`,
			},
			says: "for the file system to show 3 points", never: "ended without",
		},
		"a task does not inherit an outer job's memory": {
			added: map[string]string{"sbatch": `env | grep -q ^SLURM_MEM && exit 1`},
			env:   "SLURM_MEM_PER_NODE", says: "submitted",
		},
		"a round with progress is no retry": {
			added: map[string]string{"sbatch": `[ $last = 1 ] && once first && last=0`, "squeue": `case "$*" in *%K*) echo "1|TIMEOUT|$script";; esac`},
			args:  "--slurm-retries=0 --slurm-tasks=2", says: "tasks ended without 6 points; submitting those again",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.env != "" {
				t.Setenv(c.env, "64000")
			}
			s, dir := onStandIns(t, c.added, strings.Fields(c.args)...)
			s.ends(0)
			if said := s.said.String(); sweepPoints(dir) != 12 || !strings.Contains(said, c.says) || c.never != "" && strings.Contains(said, c.never) {
				t.Errorf("%d points, and it said:\n%s", sweepPoints(dir), said)
			}
		})
	}
}

func TestTheFolderOfAJobThatMayBeQueuedIsKept(t *testing.T) {
	s, dir := onStandIns(t, map[string]string{
		"sbatch": `echo "error: Socket timed out on send/recv operation" >&2; exit 1`,
		"squeue": `once down && exit 1; case "$*" in *%F*) echo "8|PENDING|$script";; *%r*) once ran && run 0 1 2 3 && echo "RUNNING|None|$script";; esac`,
	})
	s.await("the job may be queued all the same")
	s.ends(statusBadInput)
	s = startSweep(t, dir, "--on", "slurm", "--set", "sim.ops=500")
	s.await("waiting for Slurm job 8")
	s.ends(0)
}
