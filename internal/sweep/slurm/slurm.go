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
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// commandTimeout is longer than Slurm's own commands keep trying a busy controller.
const commandTimeout = 3 * time.Minute

// withheld matches the variables that no command gets: a user's defaults that would hide a job
// or block its submission, and an outer job's allotment, which a task would take for its own.
var withheld = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|QUIET|TEST_ONLY|ARRAY_INX)=|SLURM_(MEM_PER_|CPUS_PER_TASK=|TRES_PER_TASK=))`)

func run(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr, cmd.WaitDelay = &complaint, time.Second
	cmd.Env = slices.DeleteFunc(os.Environ(), withheld.MatchString)
	shield(cmd)
	out, err := cmd.Output()
	if err != nil {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			complaint.WriteString(" timed out")
		}
		err = fmt.Errorf("%s: %s", name, cmp.Or(strings.TrimSpace(strings.TrimPrefix(complaint.String(), name+":")), err.Error()))
	}
	return strings.TrimSpace(string(out)), err
}

// on returns the arguments of a command for some clusters. None is the local one.
func on(clusters string, args ...string) []string {
	if clusters != "" {
		return append([]string{"--clusters=" + clusters}, args...)
	}
	return args
}

// Allotment returns the cores and the MiB of memory that Slurm gave the task which calls it. 0 MiB is no limit.
func Allotment() (cores, mebibytes int) {
	number := func(name string) int {
		n, _ := strconv.Atoi(os.Getenv(name)) // 0 if it is not set
		return max(n, 0)
	}
	cores = max(number("SLURM_CPUS_PER_TASK"), 1)
	perNode, byCores := number("SLURM_MEM_PER_NODE"), cores*number("SLURM_MEM_PER_CPU")
	if perNode > 0 && byCores > 0 { // one is an outer job's, and the less is safe
		return cores, min(perNode, byCores)
	}
	return cores, max(perNode, byCores)
}
